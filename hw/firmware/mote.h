/*
 * The portable core of an adalnet mote: a modem between a serial port and an
 * IEEE 802.15.4 MAC layer. It is C99, uses no heap and knows no operating system.
 * docs/firmware.md has the layout of every frame.
 */
#ifndef MOTE_H_
#define MOTE_H_

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MOTE_PROTOCOL_VERSION 1
#define MOTE_ADDRESS_SIZE 8

/* A radio frame less its checksum, so no MAC layer allows more. */
#define MOTE_MAX_PAYLOAD 125

/* Kind, two bytes, address, payload and CRC. */
#define MOTE_MAX_FRAME (3 + MOTE_ADDRESS_SIZE + MOTE_MAX_PAYLOAD + 2)

/* A power of two. It holds 88 ms of input at 115200 baud. */
#define MOTE_INPUT_SIZE 1024u

enum mote_status {
  MOTE_OK,
  MOTE_NO_ACK,
  MOTE_CHANNEL_BUSY,
  MOTE_QUEUE_FULL,
  MOTE_TOO_LONG,
  MOTE_RADIO_ERROR
};

/* A packet to send. Its pointers are valid only during the call of transmit. */
struct mote_packet {
  uint8_t ticket;
  uint8_t max_transmissions; /* 0 for the MAC layer's default */
  const uint8_t *to;         /* all zeros to broadcast */
  const uint8_t *payload;
  size_t length;
};

struct mote;

/* What a platform provides. */
struct mote_platform {
  /* Writes to the serial port. output.h has one that never waits. */
  void (*write)(struct mote *mote, uint8_t byte);
  /* Queues a packet. The platform calls mote_sent once for it, now or later. */
  void (*transmit)(struct mote *mote, const struct mote_packet *packet);

  uint8_t address[MOTE_ADDRESS_SIZE];
  uint8_t max_payload; /* of a unicast; at most MOTE_MAX_PAYLOAD */
  uint8_t queue_size;
};

/* The fields are the core's own. */
struct mote {
  struct mote_platform platform;

  /* mote_input alone advances input_end, and mote_poll alone input_start. */
  volatile uint8_t input[MOTE_INPUT_SIZE];
  volatile uint16_t input_start, input_end;

  uint8_t frame[MOTE_MAX_FRAME];
  size_t frame_length;
  bool escaped, damaged;
};

/* Starts the core, and tells the host that whatever it had queued is gone. */
void mote_init(struct mote *mote, const struct mote_platform *platform);

/*
 * Stores a byte from the serial port for mote_poll. Only this function may be
 * called from an interrupt. A byte that finds no room is lost, and its frame
 * then fails the CRC.
 */
void mote_input(struct mote *mote, uint8_t byte);

/* Acts on the bytes stored so far. */
void mote_poll(struct mote *mote);

/* Tells the host what became of a packet. */
void mote_sent(struct mote *mote, uint8_t ticket, enum mote_status status,
               uint8_t transmissions);

/* Passes the host a packet from the air. rssi is in dBm. */
void mote_received(struct mote *mote, const uint8_t *from, bool broadcast,
                   int8_t rssi, const uint8_t *payload, size_t length);

/* Tells the host of a packet for which there was no room, by a frame of three
   bytes that it counts as damaged. */
void mote_lost(struct mote *mote);

#endif /* MOTE_H_ */
