/* Joins the portable core to Contiki-NG: NullNet over CSMA, and the serial port. */
#include "contiki.h"
#include "net/mac/mac.h"
#include "net/netstack.h"
#include "net/nullnet/nullnet.h"
#include "net/packetbuf.h"
#include "net/queuebuf.h"

#include "output.h"

#include <string.h>

#if !MAC_CONF_WITH_CSMA || !NETSTACK_CONF_WITH_NULLNET
#error "Build with MAKE_MAC = MAKE_MAC_CSMA and MAKE_NET = MAKE_NET_NULLNET"
#endif
#if LINKADDR_SIZE != MOTE_ADDRESS_SIZE
#error "The serial protocol has addresses of 8 bytes"
#endif

/*
 * A family's file defines serial_set_input and serial_write. The port is used raw,
 * since Contiki's line reader cuts at 0x0A and 0x0D. serial_write takes as many
 * bytes as it can without holding up the radio, and returns their number.
 */
#if CONTIKI_TARGET_ZOUL
#include "serial-cc2538.h"
#elif CONTIKI_TARGET_SIMPLELINK
#include "serial-simplelink.h"
#elif CONTIKI_TARGET_NRF
#include "serial-nrf.h"
#elif CONTIKI_TARGET_CC26X0_CC13X0
#include "serial-cc26x0.h"
#elif CONTIKI_TARGET_NATIVE
#include "serial-native.h"
#else
#error "Define serial_set_input and serial_write for this platform"
#endif

PROCESS(adalnet_process, "adalnet mote");
AUTOSTART_PROCESSES(&adalnet_process);

static struct buffered_mote mote;

static int
on_serial_byte(unsigned char byte)
{
  mote_input(&mote.core, byte);
  process_poll(&adalnet_process);
  return 1;
}

static void
write_byte(struct mote *core, uint8_t byte)
{
  output_write(core, byte);
  process_poll(&adalnet_process);
}

static enum mote_status
status_of(int mac_status)
{
  switch(mac_status) {
  case MAC_TX_OK:
    return MOTE_OK;
  case MAC_TX_NOACK:
    return MOTE_NO_ACK;
  case MAC_TX_COLLISION:
    return MOTE_CHANNEL_BUSY;
  case MAC_TX_QUEUE_FULL:
    return MOTE_QUEUE_FULL;
  default:
    return MOTE_RADIO_ERROR;
  }
}

static void
on_sent(void *ticket, int mac_status, int transmissions)
{
  if(mac_status == MAC_TX_QUEUE_FULL) {
    transmissions = 0; /* CSMA reports 1 */
  }
  mote_sent(&mote.core, (uint8_t)(uintptr_t)ticket, status_of(mac_status), (uint8_t)transmissions);
}

static void
address_packet(const uint8_t *to)
{
  linkaddr_t receiver;

  memcpy(receiver.u8, to, LINKADDR_SIZE);
  packetbuf_set_addr(PACKETBUF_ADDR_RECEIVER, &receiver);
  packetbuf_set_addr(PACKETBUF_ADDR_SENDER, &linkaddr_node_addr);
}

/* NullNet's own output never says when a packet has left the queue, which the
   host needs for flow control. It adds no header, so this sends the same frame. */
static void
transmit(struct mote *core, const struct mote_packet *packet)
{
  packetbuf_copyfrom(packet->payload, (uint16_t)packet->length); /* clears all else, so first */
  address_packet(packet->to);
  packetbuf_set_attr(PACKETBUF_ATTR_MAX_MAC_TRANSMISSIONS, packet->max_transmissions);
  NETSTACK_MAC.send(on_sent, (void *)(uintptr_t)packet->ticket);
}

static void
on_packet(const void *payload, uint16_t length, const linkaddr_t *from, const linkaddr_t *to)
{
  output_received(&mote, from->u8, packetbuf_holds_broadcast(),
                  (int8_t)packetbuf_attr(PACKETBUF_ATTR_RSSI), payload, length);
}

/* max_payload() measures the header of the packet in packetbuf, and that of a
   unicast is the longer. */
static uint8_t
unicast_payload(void)
{
  static const uint8_t anyone[LINKADDR_SIZE] = { 1 };
  int size;

  packetbuf_clear();
  address_packet(anyone);
  size = NETSTACK_MAC.max_payload();
  return (uint8_t)MAX(0, MIN(size, MOTE_MAX_PAYLOAD));
}

static void
start_core(void)
{
  struct mote_platform platform = {
    .write = write_byte,
    .transmit = transmit,
    .max_payload = unicast_payload(),
    .queue_size = QUEUEBUF_NUM
  };

  memcpy(platform.address, linkaddr_node_addr.u8, LINKADDR_SIZE);
  mote_init(&mote.core, &platform);
}

PROCESS_THREAD(adalnet_process, event, data)
{
  PROCESS_BEGIN();

  start_core();
  nullnet_set_input_callback(on_packet);
  serial_set_input(on_serial_byte);

  while(1) {
    PROCESS_WAIT_EVENT_UNTIL(event == PROCESS_EVENT_POLL);
    mote_poll(&mote.core);
    if(output_drain(&mote, serial_write)) {
      process_poll(&adalnet_process); /* again, after the radio and the timers */
    }
  }

  PROCESS_END();
}
