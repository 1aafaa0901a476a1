/*
 * Runs two copies of the firmware's core on the host. Their serial lines are the
 * descriptors 3 and 4, and they hear each other perfectly, as in an emulator with
 * links of rate 1. It ends when its standard input does.
 */
#define _POSIX_C_SOURCE 200809L
#include "mote.h"

#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BOARDS = 2, FIRST_LINE = 3, QUEUE_SIZE = 8, MAX_PAYLOAD = 104, TRANSMISSIONS = 8, RSSI = -70 };

struct queued {
  uint8_t ticket, max_transmissions, to[MOTE_ADDRESS_SIZE], payload[MAX_PAYLOAD];
  size_t length;
};

struct board {
  struct mote core; /* first, so that a pointer to it is one to the board */
  FILE *line;
  struct queued queue[QUEUE_SIZE];
  size_t queued;
};

static struct board boards[BOARDS];

static void
write_byte(struct mote *mote, uint8_t byte)
{
  fputc(byte, ((struct board *)mote)->line);
}

static void
transmit(struct mote *mote, const struct mote_packet *packet)
{
  struct board *board = (struct board *)mote;

  if(board->queued == QUEUE_SIZE) {
    mote_sent(mote, packet->ticket, MOTE_QUEUE_FULL, 0);
    return;
  }
  struct queued *q = &board->queue[board->queued++];
  *q = (struct queued){ packet->ticket, packet->max_transmissions, { 0 }, { 0 }, packet->length };
  memcpy(q->to, packet->to, MOTE_ADDRESS_SIZE);
  memcpy(q->payload, packet->payload, packet->length);
}

static void
send_queue(struct board *board, struct mote *other)
{
  static const uint8_t everyone[MOTE_ADDRESS_SIZE];

  for(const struct queued *q = board->queue; q < board->queue + board->queued; q++) {
    bool broadcast = memcmp(q->to, everyone, MOTE_ADDRESS_SIZE) == 0;
    if(broadcast || memcmp(q->to, other->platform.address, MOTE_ADDRESS_SIZE) == 0) {
      mote_received(other, board->core.platform.address, broadcast, RSSI, q->payload, q->length);
      mote_sent(&board->core, q->ticket, MOTE_OK, 1);
    } else {
      fputs("[WARN: CSMA      ] no acknowledgement\n", board->line);
      mote_sent(&board->core, q->ticket, MOTE_NO_ACK, q->max_transmissions ? q->max_transmissions : TRANSMISSIONS);
    }
  }
  board->queued = 0;
}

static void
boot(int index)
{
  const struct mote_platform platform = {
    write_byte, transmit, { 2, 0, 0, 0, 0, 0, 0, (uint8_t)(index + 1) }, MAX_PAYLOAD, QUEUE_SIZE
  };

  fcntl(FIRST_LINE + index, F_SETFL, 0); /* blocking */
  if((boards[index].line = fdopen(FIRST_LINE + index, "w")) == NULL) {
    perror("serial line");
    exit(EXIT_FAILURE);
  }
  fputs("[INFO: Main      ] Starting on the host\n", boards[index].line);
  mote_init(&boards[index].core, &platform);
}

static void
serve(int index)
{
  uint8_t input[MOTE_INPUT_SIZE - 1];
  ssize_t length = read(FIRST_LINE + index, input, sizeof(input));

  for(ssize_t i = 0; i < length; i++) {
    mote_input(&boards[index].core, input[i]);
  }
  mote_poll(&boards[index].core);
  send_queue(&boards[index], &boards[1 - index].core);
}

int
main(void)
{
  struct pollfd watched[BOARDS + 1] = { [BOARDS] = { STDIN_FILENO, POLLIN, 0 } };

  for(int i = 0; i < BOARDS; i++) {
    boot(i);
    watched[i] = (struct pollfd){ FIRST_LINE + i, POLLIN, 0 };
  }
  while(fflush(NULL) == 0 && poll(watched, BOARDS + 1, -1) > 0 && !watched[BOARDS].revents) {
    for(int i = 0; i < BOARDS; i++) {
      if(watched[i].revents) {
        serve(i);
      }
    }
  }
  return watched[BOARDS].revents ? EXIT_SUCCESS : EXIT_FAILURE;
}
