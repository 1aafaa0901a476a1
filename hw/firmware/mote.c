#include "mote.h"

#include <string.h>

/* The special bytes of SLIP (RFC 1055). */
enum { END = 0xC0, ESCAPE = 0xDB, ESCAPED_END = 0xDC, ESCAPED_ESCAPE = 0xDD };

/* The first byte of a frame. */
enum { HELLO = 0x81, SEND, INFO, BOOTED, DONE, RECEIVED };

enum { CRC_SIZE = 2, SEND_HEADER = 3 + MOTE_ADDRESS_SIZE };

#define CRC_START 0xFFFFu

/* CRC-16/CCITT-FALSE. Over data followed by its CRC, high byte first, it is 0. */
static uint16_t
crc16(uint16_t crc, const uint8_t *data, size_t length)
{
  for(size_t i = 0; i < length; i++) {
    unsigned x = (unsigned)(crc >> 8) ^ data[i];
    x ^= x >> 4;
    crc = (uint16_t)((unsigned)crc << 8 ^ x << 12 ^ x << 5 ^ x);
  }
  return crc;
}

static void
write_escaped(struct mote *mote, const uint8_t *data, size_t length)
{
  for(size_t i = 0; i < length; i++) {
    uint8_t byte = data[i];
    if(byte == END || byte == ESCAPE) {
      mote->platform.write(mote, ESCAPE);
      byte = byte == END ? ESCAPED_END : ESCAPED_ESCAPE;
    }
    mote->platform.write(mote, byte);
  }
}

static void
write_frame(struct mote *mote, const uint8_t *header, size_t header_length,
            const uint8_t *rest, size_t rest_length)
{
  uint16_t crc = crc16(crc16(CRC_START, header, header_length), rest, rest_length);
  const uint8_t trailer[CRC_SIZE] = { (uint8_t)(crc >> 8), (uint8_t)crc };

  mote->platform.write(mote, END); /* parts the frame from any log text before it */
  write_escaped(mote, header, header_length);
  write_escaped(mote, rest, rest_length);
  write_escaped(mote, trailer, sizeof(trailer));
  mote->platform.write(mote, END);
}

static void
describe(struct mote *mote, uint8_t kind)
{
  const struct mote_platform *platform = &mote->platform;
  const uint8_t header[] = {
    kind, MOTE_PROTOCOL_VERSION, platform->max_payload, platform->queue_size
  };

  write_frame(mote, header, sizeof(header), platform->address, MOTE_ADDRESS_SIZE);
}

static void
obey_send(struct mote *mote, const uint8_t *body, size_t length)
{
  const struct mote_packet packet = {
    .ticket = body[1],
    .max_transmissions = body[2],
    .to = body + 3,
    .payload = body + SEND_HEADER,
    .length = length - SEND_HEADER
  };

  if(packet.length > mote->platform.max_payload) {
    mote_sent(mote, packet.ticket, MOTE_TOO_LONG, 0);
  } else {
    mote->platform.transmit(mote, &packet);
  }
}

static void
end_frame(struct mote *mote)
{
  if(!mote->damaged && !mote->escaped && mote->frame_length > CRC_SIZE &&
     crc16(CRC_START, mote->frame, mote->frame_length) == 0) {
    size_t length = mote->frame_length - CRC_SIZE;
    if(mote->frame[0] == HELLO && length == 1) {
      describe(mote, INFO);
    } else if(mote->frame[0] == SEND && length >= SEND_HEADER) {
      obey_send(mote, mote->frame, length);
    }
  }
  mote->frame_length = 0;
  mote->escaped = mote->damaged = false;
}

static void
add_to_frame(struct mote *mote, uint8_t byte)
{
  if(mote->frame_length == sizeof(mote->frame)) {
    mote->damaged = true;
  } else {
    mote->frame[mote->frame_length++] = byte;
  }
}

static void
decode(struct mote *mote, uint8_t byte)
{
  if(byte == END) {
    end_frame(mote);
  } else if(mote->escaped) {
    mote->escaped = false;
    mote->damaged |= byte != ESCAPED_END && byte != ESCAPED_ESCAPE;
    add_to_frame(mote, byte == ESCAPED_END ? END : ESCAPE);
  } else if(byte == ESCAPE) {
    mote->escaped = true;
  } else {
    add_to_frame(mote, byte);
  }
}

static uint16_t
next_index(uint16_t index)
{
  return (uint16_t)((index + 1u) % MOTE_INPUT_SIZE);
}

void
mote_init(struct mote *mote, const struct mote_platform *platform)
{
  memset(mote, 0, sizeof(*mote));
  mote->platform = *platform;
  describe(mote, BOOTED);
}

void
mote_input(struct mote *mote, uint8_t byte)
{
  uint16_t end = mote->input_end;

  if(next_index(end) != mote->input_start) {
    mote->input[end] = byte;
    mote->input_end = next_index(end);
  }
}

void
mote_poll(struct mote *mote)
{
  /* Later bytes wait for the next call, so that a flood cannot starve the radio. */
  uint16_t end = mote->input_end;

  while(mote->input_start != end) {
    uint8_t byte = mote->input[mote->input_start];
    mote->input_start = next_index(mote->input_start);
    decode(mote, byte);
  }
}

void
mote_sent(struct mote *mote, uint8_t ticket, enum mote_status status,
          uint8_t transmissions)
{
  const uint8_t header[] = { DONE, ticket, transmissions, (uint8_t)status };

  write_frame(mote, header, sizeof(header), NULL, 0);
}

void
mote_received(struct mote *mote, const uint8_t *from, bool broadcast,
              int8_t rssi, const uint8_t *payload, size_t length)
{
  uint8_t header[3 + MOTE_ADDRESS_SIZE] = { RECEIVED, broadcast, (uint8_t)rssi };

  if(length <= MOTE_MAX_PAYLOAD) {
    memcpy(header + 3, from, MOTE_ADDRESS_SIZE);
    write_frame(mote, header, sizeof(header), payload, length);
  }
}

void
mote_lost(struct mote *mote)
{
  mote->platform.write(mote, END);
  mote->platform.write(mote, RECEIVED);
  mote->platform.write(mote, END);
}
