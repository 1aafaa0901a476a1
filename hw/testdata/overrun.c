/* Checks that the core survives input faster than it is polled, and recovers. */
#include "mote.h"

#include <stdio.h>

static unsigned frame_ends;

static void
count_ends(struct mote *mote, uint8_t byte)
{
  (void)mote;
  frame_ends += byte == 0xC0;
}

/* Returns how many of so many Hello frames in one burst are answered. */
static unsigned
answers(struct mote *mote, unsigned hellos)
{
  static const uint8_t hello[] = { 0xC0, 0x81, 0x60, 0x59, 0xC0 };

  frame_ends = 0;
  for(size_t i = 0; i < hellos * sizeof(hello); i++) {
    mote_input(mote, hello[i % sizeof(hello)]);
  }
  mote_poll(mote);
  return frame_ends / 2;
}

int
main(void)
{
  static struct mote mote;
  const struct mote_platform platform = { .write = count_ends };

  mote_init(&mote, &platform);
  printf("%u ", answers(&mote, 1000));
  printf("%u ", answers(&mote, 3));
  printf("%u\n", answers(&mote, 200));
  return 0;
}
