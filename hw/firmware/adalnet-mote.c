/* Joins the portable core to Contiki-NG: NullNet over CSMA, and the UART. */
#include "contiki.h"
#include "net/mac/mac.h"
#include "net/netstack.h"
#include "net/nullnet/nullnet.h"
#include "net/packetbuf.h"
#include "net/queuebuf.h"

#include "mote.h"

#include <stdio.h>
#include <string.h>

#if !MAC_CONF_WITH_CSMA || !NETSTACK_CONF_WITH_NULLNET
#error "Build with MAKE_MAC = MAKE_MAC_CSMA and MAKE_NET = MAKE_NET_NULLNET"
#endif
#if LINKADDR_SIZE != MOTE_ADDRESS_SIZE
#error "The serial protocol has addresses of 8 bytes"
#endif

/* The UART is used raw: Contiki's line reader cuts at 0x0A and 0x0D. */
#if CONTIKI_TARGET_CC26X0_CC13X0
#include "dev/cc26xx-uart.h"
#define uart_set_input cc26xx_uart_set_input
#define uart_write cc26xx_uart_write_byte
#elif CONTIKI_TARGET_NATIVE
void native_uart_set_input(int (*input)(unsigned char byte)); /* in no header */
#define uart_set_input native_uart_set_input
#define uart_write(byte) (putchar(byte), fflush(stdout))
#else
#error "Define uart_set_input and uart_write for this platform"
#endif

PROCESS(adalnet_process, "adalnet mote");
AUTOSTART_PROCESSES(&adalnet_process);

static struct mote core;

static int
on_uart_byte(unsigned char byte)
{
  mote_input(&core, byte);
  process_poll(&adalnet_process);
  return 1;
}

static void
write_byte(struct mote *mote, uint8_t byte)
{
  uart_write(byte);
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
  mote_sent(&core, (uint8_t)(uintptr_t)ticket, status_of(mac_status), (uint8_t)transmissions);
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
transmit(struct mote *mote, const struct mote_packet *packet)
{
  packetbuf_copyfrom(packet->payload, (uint16_t)packet->length); /* clears all else, so first */
  address_packet(packet->to);
  packetbuf_set_attr(PACKETBUF_ATTR_MAX_MAC_TRANSMISSIONS, packet->max_transmissions);
  NETSTACK_MAC.send(on_sent, (void *)(uintptr_t)packet->ticket);
}

static void
on_packet(const void *payload, uint16_t length, const linkaddr_t *from, const linkaddr_t *to)
{
  mote_received(&core, from->u8, packetbuf_holds_broadcast(),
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
  mote_init(&core, &platform);
}

PROCESS_THREAD(adalnet_process, event, data)
{
  PROCESS_BEGIN();

  start_core();
  nullnet_set_input_callback(on_packet);
  uart_set_input(on_uart_byte);

  while(1) {
    PROCESS_WAIT_EVENT_UNTIL(event == PROCESS_EVENT_POLL);
    mote_poll(&core);
  }

  PROCESS_END();
}
