/*
 * Floods a buffered mote with packets from the air while its serial line is slow,
 * takes little at a time and often nothing. What the line took goes to standard output.
 */
#include "output.h"

#include <stdio.h>

enum { PACKETS = 3000, STALL_FROM = 1000, STALL_TO = 2000, QUEUE_SIZE = 8 };

static size_t
take_some(const uint8_t *data, size_t length)
{
  static size_t calls;
  size_t room = calls++ % 5 * 17;

  return fwrite(data, 1, length < room ? length : room, stdout);
}

int
main(void)
{
  static struct buffered_mote mote;
  const struct mote_platform platform = { .write = output_write };
  uint8_t payload[MOTE_MAX_PAYLOAD];

  mote_init(&mote.core, &platform);
  for(unsigned packet = 0; packet < PACKETS; packet++) {
    for(size_t i = 0; i < sizeof(payload); i++) {
      payload[i] = (uint8_t)packet;
    }
    output_received(&mote, platform.address, true, -70, payload, sizeof(payload));
    for(uint8_t ticket = 0; packet == STALL_TO - 1 && ticket < QUEUE_SIZE; ticket++) {
      mote_sent(&mote.core, 0xC0, MOTE_OK, 1);
    }
    if(packet < STALL_FROM || packet >= STALL_TO) {
      output_drain(&mote, take_some);
    }
  }
  while(output_drain(&mote, take_some)) {
  }
  return 0;
}
