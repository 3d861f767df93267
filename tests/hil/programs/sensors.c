/* The SHT11 and the ADC. A read that times out is reported as 0xFFFF. */
#include "runtime.h"

#define ADC12CTL0 WORD(0x1A0)
#define ADC12CTL1 WORD(0x1A2)
#define ADC12IFG WORD(0x1A4)
#define ADC12IE WORD(0x1A6)
#define ADC12IV WORD(0x1A8)
#define ADC12MEM(n) WORD(0x140 + 2 * (n))
#define ADC12MCTL(n) BYTE(0x80 + (n))

enum { DATA = 0x20, CLOCK = 0x40, POWER = 0x80, TIMED_OUT = 0xFFFF };
enum { START = 0x03, ENC = 0x02, ON = 0x10, REFON = 0x20, MSC = 0x80, SAMPLE_ON_ACLK = 0x208 };

static void set_data(bool high) { P1DIR = high ? CLOCK | POWER : CLOCK | POWER | DATA; }
static void set_clock(bool high) { P1OUT = high ? POWER | CLOCK : POWER; }

static bool exchange_bit(bool high) {
  set_data(high);
  set_clock(true);
  bool seen = P1IN & DATA;
  set_clock(false);
  return seen;
}

static uint8_t exchange_byte(uint8_t byte) {
  for (int bit = 0; bit < 8; bit++) byte = byte << 1 | exchange_bit(byte & 0x80);
  return byte;
}

static void power_sht11(uint16_t ticks) {
  calibrate();
  set_clock(false);
  set_data(true);
  wait_ticks(ticks);
}

static void begin_command(uint8_t command) {
  set_clock(true), set_data(false), set_clock(false);
  set_clock(true), set_data(true), set_clock(false);
  exchange_byte(command);
}

static bool command(uint8_t code) {
  begin_command(code);
  return !exchange_bit(true);
}

static uint8_t read_byte(bool more) {
  uint8_t byte = exchange_byte(0xFF);
  exchange_bit(!more);
  set_data(true);
  return byte;
}

/* Reports the ack, the ticks taken, the count and the CRC. */
static void measure(uint8_t code) {
  report(command(code));
  uint16_t begun = TBR;
  while (P1IN & DATA && (uint16_t)(TBR - begun) < 16384) {}
  report(TBR - begun);
  if (P1IN & DATA) {
    report(TIMED_OUT);
    report(TIMED_OUT);
    return;
  }
  uint16_t high = read_byte(true);
  report(high << 8 | read_byte(true));
  report(read_byte(false));
}

PROGRAM(sht11_measure) {
  power_sht11(ARGUMENT(0));
  for (int n = 1; ARGUMENT(n); n++) {
    if (ARGUMENT(n) == 0xFF) {
      for (int clock = 0; clock < 9; clock++) exchange_bit(true);
    } else if (ARGUMENT(n) == 0xFE) {
      P1OUT = 0;
      set_clock(false);
      wait_ticks(ARGUMENT(0));
    } else {
      measure(ARGUMENT(n));
    }
  }
}

PROGRAM(sht11_low_resolution) {
  power_sht11(400);
  command(0x06);
  exchange_byte(0x01);
  exchange_bit(true);
  command(0x07);
  report(read_byte(false));
  measure(0x03);
}

PROGRAM(sht11_contention) {
  power_sht11(400);
  begin_command(0x03);
  P1OUT |= DATA;
  P1DIR |= DATA;
}

static uint16_t convert(uint8_t slot_control, uint16_t clocking) {
  ADC12CTL1 = clocking;
  ADC12MCTL(0) = slot_control;
  ADC12CTL0 |= START;
  wait_ticks(20);
  uint16_t count = ADC12IFG & 1 ? ADC12MEM(0) : TIMED_OUT;
  ADC12CTL0 &= ~ENC;
  return count;
}

static void power_adc(uint16_t options, uint16_t ticks) {
  calibrate();
  ADC12CTL0 = ON | REFON | options;
  wait_ticks(ticks);
}

/* Arguments: ADC12CTL0 bits, ticks of settling, ADC12CTL1, then ADC12MCTL values. */
PROGRAM(adc_convert) {
  power_adc(ARGUMENT(0), ARGUMENT(1));
  for (int n = 3; ARGUMENT(n); n++) report(convert(ARGUMENT(n), ARGUMENT(2)));
}

PROGRAM(adc_every_second) {
  power_adc(0, 600);
  for (;;) {
    while (TBR << 1 >> 1 != 16384) {}
    report(convert(0x14, SAMPLE_ON_ACLK));
  }
}

static void report_sequence(void) {
  report(TBR);
  report(ADC12IV);
  for (int slot = 0; slot < 3; slot++) report(ADC12MEM(slot));
}

PROGRAM(adc_sequence) {
  power_adc(MSC, 600);
  on_interrupt[ADC] = report_sequence;
  ADC12CTL1 = SAMPLE_ON_ACLK | 0x02;
  ADC12MCTL(0) = 0x14;
  ADC12MCTL(1) = 0x15;
  ADC12MCTL(2) = 0x9B;
  ADC12IE = 0x04;
  TBR = 0;
  ADC12CTL0 |= START;
  SET_STATUS(GIE | LPM3);
}

PROGRAM(adc_change_while_enabled) {
  ADC12CTL0 = ON | ENC;
  ADC12MCTL(0) = 4;
}

/* Holds the 1-Wire line low, samples it and ends the time slot, each so many cycles in. */
static bool one_wire_slot(uint16_t low, uint16_t sample, uint16_t length) {
  uint16_t start = TAR;
  P2DIR = 0x10;
  while ((uint16_t)(TAR - start) < low) {}
  P2DIR = 0;
  while ((uint16_t)(TAR - start) < sample) {}
  uint8_t pins = P2IN;
  while ((uint16_t)(TAR - start) < length) {}
  return pins & 0x10;
}

/* Arguments: the command, and the cycles of a one's pulse, to its sample, and of a time slot. */
PROGRAM(ds2411_read) {
  calibrate();
  P2OUT = 0;
  report(one_wire_slot(2100, 2100 + 272, 4200));
  for (uint8_t bit = 1; bit; bit <<= 1)
    one_wire_slot(ARGUMENT(0) & bit ? ARGUMENT(1) : 270, 0, 320);
  for (unsigned n = 0; n < 8; n++) {
    uint8_t byte = 0;
    for (uint8_t bit = 1; bit; bit <<= 1)
      if (one_wire_slot(ARGUMENT(1), ARGUMENT(2), ARGUMENT(3))) byte |= bit;
    report(byte);
  }
}
