/* The CC26x2R1 and CC1352R1 LaunchPads. */
#include "uart0-arch.h"

#define serial_set_input uart0_set_callback

/* Contiki-NG opens TI's driver so that every write waits for its last bit. Eight
   bytes take under 1 ms, in which the radio receives and acknowledges by itself. */
static size_t
serial_write(const uint8_t *data, size_t length)
{
  int_fast32_t taken = uart0_write(data, MIN(length, 8));

  return (size_t)MAX(taken, 0);
}
