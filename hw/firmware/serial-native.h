/* Contiki-NG as a process, on standard input and output. */
#include <stdio.h>

void native_uart_set_input(int (*input)(unsigned char byte)); /* in no header */

#define serial_set_input native_uart_set_input

static size_t
serial_write(const uint8_t *data, size_t length)
{
  length = fwrite(data, 1, length, stdout);
  fflush(stdout);
  return length;
}
