/* The CC2650 SensorTag. */
#include "dev/cc26xx-uart.h"

#define serial_set_input cc26xx_uart_set_input

/* An idle UART takes as many bytes as its FIFO holds without waiting. */
static size_t
serial_write(const uint8_t *data, size_t length)
{
  size_t taken = cc26xx_uart_busy() ? 0 : MIN(length, 32);

  for(size_t i = 0; i < taken; i++) {
    cc26xx_uart_write_byte(data[i]);
  }
  return taken;
}
