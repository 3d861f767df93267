/* The registers and the double-buffered transmitter that both USARTs have. */
#include "mote.h"

enum { CTL, TCTL, RCTL, MCTL, BR0, BR1, RXBUF, TXBUF };
enum { TX_EMPTY = 0x01, RX_ERROR = 0x01, RX_OVERRUN = 0x20 };

static Event event_of(unsigned number) { return number == SPI ? EVENT_SPI : EVENT_UART_SEND; }

void usarts_reset(Mote *mote) {
  for (unsigned number = 0; number < USARTS; number++)
    mote->usarts[number] = (Usart){.control = USART_RESET};
}

Time usart_clock_period(const Mote *mote, unsigned number) {
  static const Clock SOURCES[4] = {NO_CLOCK, ACLK, SMCLK, SMCLK};
  return mote->clocks.periods[SOURCES[mote->usarts[number].tx_control >> 4 & 3]];
}

unsigned usart_divider(const Usart *usart) { return usart->divider_high << 8 | usart->divider_low; }

static void start_shifting(Mote *mote, unsigned number) {
  Usart *usart = &mote->usarts[number];
  usart->shifting = usart->waiting;
  usart->is_shifting = true;
  usart->is_waiting = false;
  special_flag(mote, number, usart_tx_bit(number), true);
  Time duration = number == SPI ? spi_byte_time(mote) : uart_byte_time(mote);
  schedule(mote, event_of(number), mote->now + duration);
}

void usart_shifted(Mote *mote, unsigned number) {
  mote->usarts[number].is_shifting = false;
  if (mote->usarts[number].is_waiting) start_shifting(mote, number);
}

void usart_receive(Mote *mote, unsigned number, uint8_t byte) {
  Usart *usart = &mote->usarts[number];
  if (usart->is_unread) usart->rx_control |= RX_OVERRUN | RX_ERROR;
  usart->received = byte;
  usart->is_unread = true;
  special_flag(mote, number, usart_rx_bit(number), true);
}

static void empty_receiver(Mote *mote, unsigned number) {
  mote->usarts[number].is_unread = false;
  mote->usarts[number].rx_control &= ~(RX_OVERRUN | RX_ERROR);
  special_flag(mote, number, usart_rx_bit(number), false);
}

static void send(Mote *mote, unsigned number, uint8_t byte) {
  Usart *usart = &mote->usarts[number];
  unsigned module = number == SPI ? usart_rx_bit(SPI) : usart_tx_bit(UART);
  if (usart->control & USART_RESET || !(mote->special.modules[number] & module))
    mote_fault(mote, "USART%u was given a byte while in reset or not enabled", number);
  if (usart->is_waiting)
    mote_fault(mote, "USART%u was given a byte while its buffer was full", number);
  usart->waiting = byte;
  usart->is_waiting = true;
  if (usart->is_shifting)
    special_flag(mote, number, usart_tx_bit(number), false);
  else
    start_shifting(mote, number);
}

static void hold_in_reset(Mote *mote, unsigned number) {
  if (mote->usarts[number].is_shifting)
    mote_fault(mote, "USART%u was reset in the middle of a byte", number);
  empty_receiver(mote, number);
  special_flag(mote, number, usart_tx_bit(number), true);
  special_write(mote, number, mote->special.enabled[number]); /* drops its interrupt enables */
}

unsigned usarts_read(Mote *mote, uint16_t address) {
  unsigned number = address >> 3 & 1;
  const Usart *usart = &mote->usarts[number];
  switch (address & 7) {
    case CTL: return usart->control;
    case TCTL: return with_bits(usart->tx_control, TX_EMPTY, !usart->is_shifting);
    case RCTL: return usart->rx_control;
    case MCTL: return usart->modulation;
    case BR0: return usart->divider_low;
    case BR1: return usart->divider_high;
    case RXBUF: empty_receiver(mote, number); return usart->received;
    default: return usart->waiting;
  }
}

void usarts_write(Mote *mote, uint16_t address, unsigned value) {
  unsigned number = address >> 3 & 1;
  Usart *usart = &mote->usarts[number];
  switch (address & 7) {
    case CTL:
      usart->control = value;
      if (value & USART_RESET) hold_in_reset(mote, number);
      break;
    case TCTL: usart->tx_control = value; break;
    case RCTL: usart->rx_control = value; break;
    case MCTL: usart->modulation = value; break;
    case BR0: usart->divider_low = value; break;
    case BR1: usart->divider_high = value; break;
    case TXBUF: send(mote, number, value); break;
    default: break;
  }
}
