/*
 * A mote whose serial output waits in a buffer. A full frame takes 10 ms on the
 * line. Waiting for that would let the MAC layer's back-offs all run out together,
 * and would miss the 1 ms within which an acknowledgement in software is due.
 */
#ifndef OUTPUT_H_
#define OUTPUT_H_

#include "mote.h"

#define OUTPUT_SIZE 2048u

/* Room that is kept for the answers to a Hello and a full queue, for which the host waits. */
#define OUTPUT_ANSWERS 128u

/* Packets from the air are lost once more bytes wait. */
#define OUTPUT_LIMIT 1536u

struct buffered_mote {
  struct mote core; /* first, so that a pointer to it is one to the whole */
  uint8_t output[OUTPUT_SIZE];
  size_t start, waiting;
};

/* Serves as the platform's write. */
static inline void
output_write(struct mote *core, uint8_t byte)
{
  struct buffered_mote *mote = (struct buffered_mote *)core;

  if(mote->waiting < OUTPUT_SIZE) {
    mote->output[(mote->start + mote->waiting++) % OUTPUT_SIZE] = byte;
  }
}

/* As mote_received, if there is room. */
static inline void
output_received(struct buffered_mote *mote, const uint8_t *from, bool broadcast,
                int8_t rssi, const uint8_t *payload, size_t length)
{
  if(mote->waiting <= OUTPUT_LIMIT) {
    mote_received(&mote->core, from, broadcast, rssi, payload, length);
  } else if(mote->waiting < OUTPUT_SIZE - OUTPUT_ANSWERS) {
    mote_lost(&mote->core);
  }
}

/* Offers the waiting bytes to take, which returns how many it took. Reports
   whether any are left. */
static inline bool
output_drain(struct buffered_mote *mote, size_t (*take)(const uint8_t *data, size_t length))
{
  size_t length = OUTPUT_SIZE - mote->start;

  if(mote->waiting > 0) {
    length = take(mote->output + mote->start, mote->waiting < length ? mote->waiting : length);
    mote->start = (mote->start + length) % OUTPUT_SIZE;
    mote->waiting -= length;
  }
  return mote->waiting > 0;
}

#endif /* OUTPUT_H_ */
