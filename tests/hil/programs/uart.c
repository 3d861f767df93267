#include "runtime.h"

#define U1TCTL BYTE(0x79)
#define U1RCTL BYTE(0x7A)
#define U1RXBUF BYTE(0x7E)
#define U1TXBUF BYTE(0x7F)

enum { RX_FLAG = 0x10, TX_FLAG = 0x20, ALL_SENT = 0x01, OVERRUN = 0x20 };

static void start_uart(uint8_t divider) {
  calibrate();
  BYTE(0x78) = 0x11;
  U1TCTL = 0x20;
  BYTE(0x7B) = 0x4A;
  BYTE(0x7C) = divider;
  ME2 = 0x30;
  P3SEL |= 0xC0;
  BYTE(0x78) = 0x10;
}

static void put(uint8_t byte) {
  while (!(IFG2 & TX_FLAG)) {}
  U1TXBUF = byte;
}

static void echo_plus_one(void) { put(U1RXBUF + 1); }

PROGRAM(uart_echo) {
  start_uart(36);
  on_interrupt[UART_RX] = echo_plus_one;
  IE2 = RX_FLAG;
  SET_STATUS(GIE);
}

/* Sends 0 to 99 with the divider in argument 0, and reports the ticks that it took. */
PROGRAM(uart_burst) {
  start_uart(ARGUMENT(0));
  uint16_t begun = TBR;
  for (uint8_t byte = 0; byte < 100; byte++) put(byte);
  while (!(U1TCTL & ALL_SENT)) {}
  report(TBR - begun);
}

PROGRAM(uart_slow_reader) {
  start_uart(36);
  while (!(IFG2 & RX_FLAG)) {}
  wait_ticks(100);
  report(U1RCTL & OVERRUN);
  report(U1RXBUF);
  report(U1RCTL & OVERRUN);
}

PROGRAM(uart_sleep_mid_byte) {
  start_uart(36);
  put(1);
  SET_STATUS(LPM3);
}

PROGRAM(uart_overfill) {
  start_uart(36);
  for (uint8_t byte = 0; byte < 3; byte++) U1TXBUF = byte;
}
