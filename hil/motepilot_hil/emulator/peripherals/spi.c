/* USART0 as the master of the bus to the radio and the flash. A byte acts when it ends. */
#include "mote.h"

enum { MASTER_MODE = USART_EIGHT_BITS | USART_SYNC | USART_MASTER };
enum { THREE_PIN = 0x02, CLOCK_SHAPE = 0xC0, MODE_0 = 0x80 };

Time spi_byte_time(Mote *mote) {
  const Usart *usart = &mote->usarts[SPI];
  if (usart->control != MASTER_MODE || !(usart->tx_control & THREE_PIN))
    mote_unmodelled(mote, "USART0 as anything but an 8-bit, 3-pin SPI master");
  if ((usart->tx_control & CLOCK_SHAPE) != MODE_0)
    mote_fault(mote, "the SPI bus needs CKPH = 1 and CKPL = 0");
  if ((mote->ports[P3].selected & P3_SPI) != P3_SPI)
    mote_fault(mote, "the SPI pins are not selected in P3SEL");
  if (usart_divider(usart) < 2) mote_fault(mote, "the SPI divider must be at least 2");
  spi_clock_changed(mote); /* checks that it runs */
  return 8 * usart_divider(usart) * usart_clock_period(mote, SPI);
}

void spi_clock_changed(Mote *mote) {
  if (mote->usarts[SPI].is_shifting && !usart_clock_period(mote, SPI))
    mote_fault(mote, "the SPI clock is stopped in the middle of a byte");
}

void spi_due(Mote *mote) {
  usart_receive(mote, SPI, board_exchange(mote, mote->usarts[SPI].shifting));
  usart_shifted(mote, SPI);
}
