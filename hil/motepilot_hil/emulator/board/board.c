/* Joins the microcontroller's pins to the chips. */
#include "mote.h"

enum { P4_SELECTS = P4_RADIO_SELECT | P4_FLASH_SELECT };

/* Where each line rests while nothing drives it. */
static const uint8_t RESTING[PORTS] = {
    [P2] = P2_ONE_WIRE | P2_BUTTON,
    [P3] = P3_UART_RX,
    [P4] = P4_SELECTS | P4_FLASH_HOLD,
    [P5] = P5_LEDS,
};

void board_power_up(Mote *mote) {
  for (unsigned number = 0; number < PORTS; number++)
    mote->ports[number] = (Port){.out = random_bits(&mote->random), .outside = RESTING[number]};
  mote->ports[P1].outside |= mote->has_host * P1_USB_POWER;
  mote->control_lines = RESTING[P4];
  mote->sht11 = (Sht11){0};
  m25p80_power_up(mote);
}

void board_plug_usb(Mote *mote) {
  mote->has_host = true;
  if (!mote->powered) return;
  port_drive(mote, P1, P1_USB_POWER, P1_USB_POWER);
  meter_update(mote, PART_BOARD);
}

bool board_uart_input_floats(const Mote *mote) {
  const Port *port = &mote->ports[P3];
  return !mote->has_host && (~port->direction | port->selected) & P3_UART_RX;
}

static void control_lines_changed(Mote *mote) {
  unsigned lines = mote->ports[P4].in, changed = lines ^ mote->control_lines;
  mote->control_lines = lines;
  if (!(lines & P4_SELECTS))
    mote_fault(mote, "the radio's and the flash's chip selects are both low");
  if (changed & P4_SELECTS && mote->usarts[SPI].is_shifting)
    mote_fault(mote, "a chip select changed in the middle of an SPI byte");
  if (changed & ~lines & P4_RADIO_POWER && lines & P4_RADIO_RESET)
    mote_misused(mote, RADIO_CUT_OUT_OF_RESET);
  if (changed & P4_RADIO_POWER) cc2420_power(mote, lines & P4_RADIO_POWER);
  if (changed & P4_RADIO_RESET) cc2420_reset_pin(mote, lines & P4_RADIO_RESET);
  if (changed & lines & P4_RADIO_SELECT) cc2420_deselect(mote);
  if (changed & lines & P4_FLASH_SELECT) m25p80_deselect(mote);
  if (changed & P4_FLASH_SELECT) meter_update(mote, PART_FLASH);
}

void board_pins_changed(Mote *mote, unsigned port) {
  if (port == P1) sht11_pins_changed(mote);
  if (port == P2) ds2411_pins_changed(mote);
  if (port == P4) control_lines_changed(mote);
  if (port == P3 || port == P5) meter_update(mote, PART_BOARD);
  if (mote->radio.powered && (mote->ports[P1].direction & (P1_FIFOP | P1_FIFO | P1_CCA) ||
                              mote->ports[P4].direction & P4_SFD))
    mote_fault(mote, "a pin that the radio drives is set as an output");
}

uint8_t board_exchange(Mote *mote, uint8_t byte) {
  unsigned lines = mote->control_lines;
  if (!(lines & P4_RADIO_SELECT)) return cc2420_exchange(mote, byte);
  if (lines & P4_FLASH_SELECT) return 0xFF;
  if (!(lines & P4_FLASH_HOLD)) mote_fault(mote, "the flash was addressed while HOLD is low");
  return m25p80_exchange(mote, byte);
}

unsigned board_leds(const Mote *mote) {
  return mote->powered ? (~mote->ports[P5].in & P5_LEDS) >> 4 : 0;
}
