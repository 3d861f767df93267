/* USART1 as the UART to a host that speaks 115200 baud, 8N1. */
#include "mote.h"

enum { HOST_BAUD = 115200, BITS_PER_BYTE = 10 };
#define HOST_BYTE_TIME (BITS_PER_BYTE * SECOND / HOST_BAUD)
#define BAUD_TOLERANCE 0.03

/* How long a byte takes as the UART is set. Stops the run unless the host would agree. */
static Time checked_byte_time(Mote *mote) {
  const Usart *usart = &mote->usarts[UART];
  unsigned clocks = 0;
  for (unsigned bit = 0; bit < BITS_PER_BYTE; bit++)
    clocks += usart_divider(usart) + (usart->modulation >> bit % 8 & 1);
  Time duration = clocks * usart_clock_period(mote, UART);
  if (duration == 0) {
    mote_fault(mote, "the UART's clock is stopped in the middle of a byte");
    return HOST_BYTE_TIME;
  }
  double baud = (double)(BITS_PER_BYTE * SECOND) / (double)duration;
  if (baud < HOST_BAUD * (1 - BAUD_TOLERANCE) || baud > HOST_BAUD * (1 + BAUD_TOLERANCE))
    mote_fault(mote, "the UART runs at %.0f baud, and the host at %d", baud, HOST_BAUD);
  if (usart->control != USART_EIGHT_BITS) mote_fault(mote, "the UART is not set to 8N1");
  return duration;
}

static bool is_listening(const Mote *mote) {
  return mote->powered && !(mote->usarts[UART].control & USART_RESET) &&
         mote->special.modules[UART] & usart_rx_bit(UART) && mote->ports[P3].selected & P3_UART_RX;
}

Time uart_byte_time(Mote *mote) {
  if (!(mote->ports[P3].selected & P3_UART_TX))
    mote_fault(mote, "the UART's transmit pin is not selected in P3SEL");
  return checked_byte_time(mote);
}

void uart_clock_changed(Mote *mote) {
  if (mote->usarts[UART].is_shifting || (queue_size(&mote->from_host) && is_listening(mote)))
    checked_byte_time(mote);
}

void uart_send_due(Mote *mote) {
  if (mote->has_host) queue_put(&mote->to_host, &mote->usarts[UART].shifting, 1);
  usart_shifted(mote, UART);
}

void uart_receive_due(Mote *mote) {
  uint8_t byte;
  if (queue_take(&mote->from_host, &byte, 1) && is_listening(mote)) {
    checked_byte_time(mote);
    usart_receive(mote, UART, byte);
  }
  if (queue_size(&mote->from_host)) schedule(mote, EVENT_UART_RECEIVE, mote->now + HOST_BYTE_TIME);
}

void uart_host_write(Mote *mote, const uint8_t *bytes, size_t count) {
  if (!queue_size(&mote->from_host)) schedule(mote, EVENT_UART_RECEIVE, mote->now + HOST_BYTE_TIME);
  queue_put(&mote->from_host, bytes, count);
}
