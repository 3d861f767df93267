/* Talks to the radio and the flash as a test's script says. Each step is a letter and a word. */
#include "runtime.h"

enum { FIFOP = 0x01, FIFO = 0x08, CCA = 0x10, SFD = 0x02 };

static const volatile uint8_t *transfer(const volatile uint8_t *bytes, uint8_t select,
                                        uint16_t count, bool reporting) {
  P4OUT &= ~select;
  while (count--) {
    uint8_t answer = spi(*bytes++);
    if (reporting) report(answer);
  }
  P4OUT |= select;
  return bytes;
}

static uint8_t radio_pins(void) { return (P1IN & (FIFOP | FIFO | CCA)) | (P4IN & SFD); }

static uint8_t read_rx_fifo(void) {
  P4OUT &= ~RADIO_SELECT;
  spi(0x7F);
  uint8_t byte = spi(0);
  P4OUT |= RADIO_SELECT;
  return byte;
}

/* Reports each frame's length, sequence number, RSSI and CRC byte. */
static void drain(void) {
  P1IFG = 0;
  while (P1IN & FIFOP) {
    uint8_t length = read_rx_fifo();
    report(length);
    for (uint8_t n = 1; n <= length; n++) {
      uint8_t byte = read_rx_fifo();
      if (n == 3 || n >= length - 1) report(byte);
    }
  }
}

static void report_port_time(void) {
  report(TBR);
  P1IFG = 0;
}

static void report_capture(void) {
  report(TBCCR(1));
  TBCCTL(1) &= ~CCIFG;
}

static void watch(uint8_t pins, Routine *handler) {
  on_interrupt[PORT1] = handler;
  P1IFG = 0;
  P1IE = pins;
  SET_STATUS(GIE);
}

static void capture_sfd(void) {
  on_interrupt[TIMER_B1] = report_capture;
  P4SEL = SFD;
  TBCCTL(1) = CAPTURE | RISING | FALLING | CCIE;
  SET_STATUS(GIE);
}

PROGRAM(script) {
  const volatile uint8_t *next = &BYTE(0xC000);
  calibrate();
  start_spi();
  for (;;) {
    uint8_t step = next[0];
    uint16_t value = next[1] | next[2] << 8;
    next += 3;
    switch (step) {
      case 'r': next = transfer(next, RADIO_SELECT, value, false); break;
      case 'R': next = transfer(next, RADIO_SELECT, value, true); break;
      case 'f': next = transfer(next, FLASH_SELECT, value, false); break;
      case 'F': next = transfer(next, FLASH_SELECT, value, true); break;
      case 'b': BYTE(value >> 8) = value; break;
      case 'w': wait_ticks(value); break;
      case 'u': while (TBR < value) {} break;
      case 'p': report(radio_pins()); break;
      case 'd': watch(FIFOP, drain); break;
      case 'i': watch(value, report_port_time); break;
      case 'c': capture_sfd(); break;
      case 'j': next -= value; break;
      case 'z': SET_STATUS(LPM3); break;
      default: return;
    }
  }
}

PROGRAM(deselect_mid_byte) {
  start_spi();
  P4OUT &= ~FLASH_SELECT;
  BYTE(0x77) = 5;
  P4OUT |= FLASH_SELECT;
}
