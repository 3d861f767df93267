/* IE1, IE2, IFG1, IFG2, ME1 and ME2: the interrupts of the USARTs and the watchdog. */
#include "mote.h"

enum { IFG1 = 2, ME1 = 4, OSCILLATOR_FAULT = 0x02, NON_MASKABLE = 0x32 };

static void request_interrupts(Mote *mote, unsigned index) {
  unsigned wanted = mote->special.enabled[index] & mote->special.flags[index];
  Cpu *cpu = &mote->cpu;
  cpu_request(cpu, index ? VECTOR_USART1_RX : VECTOR_USART0_RX, wanted & usart_rx_bit(index));
  cpu_request(cpu, index ? VECTOR_USART1_TX : VECTOR_USART0_TX, wanted & usart_tx_bit(index));
  if (index == 0) cpu_request(cpu, VECTOR_WATCHDOG, wanted & WATCHDOG_FLAG);
}

void special_reset(Mote *mote) {
  mote->special = (Special){.flags = {usart_tx_bit(SPI) | OSCILLATOR_FAULT, usart_tx_bit(UART)}};
}

void special_flag(Mote *mote, unsigned index, unsigned bits, bool set) {
  mote->special.flags[index] = with_bits(mote->special.flags[index], bits, set);
  if (mote->special.enabled[index] & bits) request_interrupts(mote, index);
}

void special_acknowledge(Mote *mote, Vector vector) {
  switch (vector) {
    case VECTOR_USART0_RX: special_flag(mote, SPI, usart_rx_bit(SPI), false); break;
    case VECTOR_USART0_TX: special_flag(mote, SPI, usart_tx_bit(SPI), false); break;
    case VECTOR_USART1_RX: special_flag(mote, UART, usart_rx_bit(UART), false); break;
    case VECTOR_USART1_TX: special_flag(mote, UART, usart_tx_bit(UART), false); break;
    case VECTOR_WATCHDOG: special_flag(mote, 0, WATCHDOG_FLAG, false); break;
    default: break;
  }
}

unsigned special_read(Mote *mote, uint16_t address) {
  const Special *special = &mote->special;
  unsigned index = address & 1;
  if (address < IFG1) return special->enabled[index];
  return address < ME1 ? special->flags[index] : special->modules[index];
}

void special_write(Mote *mote, uint16_t address, unsigned value) {
  Special *special = &mote->special;
  unsigned index = address & 1;
  if (address >= ME1) {
    special->modules[index] = value;
  } else if (address >= IFG1) {
    special->flags[index] = value;
  } else {
    if (index == 0 && value & NON_MASKABLE) mote_unmodelled(mote, "the non-maskable interrupt");
    if (mote->usarts[index].control & USART_RESET)
      value &= ~(usart_rx_bit(index) | usart_tx_bit(index));
    special->enabled[index] = value;
  }
  request_interrupts(mote, index);
}
