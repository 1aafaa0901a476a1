/* The Zolertia Firefly, and other boards of Contiki-NG's zoul platform. */
#include "dev/uart.h"
#include "reg.h"

static void
serial_set_input(int (*input)(unsigned char byte))
{
  uart_set_input(0, input);
}

static size_t
serial_write(const uint8_t *data, size_t length)
{
  size_t taken = 0;

  while(taken < length && !(REG(UART_0_BASE + UART_FR) & UART_FR_TXFF)) {
    uart_write_byte(0, data[taken++]);
  }
  return taken;
}
