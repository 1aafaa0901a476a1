/* The nRF52840 dongle, over its own USB, and the DK, over a UART. */
#if NRF_NATIVE_USB

#include "tusb.h"
#include "usb.h"

#define serial_set_input usb_set_input

/* Contiki-NG's usb_write drops what does not fit, and its usb_flush can take the
   event that announces input. Without a flush, a frame's end would stay behind. */
static size_t
serial_write(const uint8_t *data, size_t length)
{
  size_t taken = tud_cdc_write(data, length);

  tud_cdc_write_flush();
  return taken;
}

#else

#include "nrfx_uarte.h"
#include "uarte-arch.h"

#define serial_set_input uarte_set_input

/* Contiki-NG's uarte_write waits for each byte, so this starts the DMA itself. */
static size_t
serial_write(const uint8_t *data, size_t length)
{
  static const nrfx_uarte_t uarte = NRFX_UARTE_INSTANCE(0);
  static uint8_t sending[64];

  if(nrfx_uarte_tx_in_progress(&uarte)) {
    return 0;
  }
  length = MIN(length, sizeof(sending));
  memcpy(sending, data, length);
  return nrfx_uarte_tx(&uarte, sending, length) == NRFX_SUCCESS ? length : 0;
}

#endif
