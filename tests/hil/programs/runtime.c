#include "runtime.h"

enum { REPORT_WORDS = 3000 };

__attribute__((section(".report"))) static volatile struct {
  uint16_t count, values[REPORT_WORDS];
} reported;

Routine *volatile on_interrupt[16];
extern const Program first_program[];

void report(uint16_t value) {
  if (reported.count == REPORT_WORDS) return;
  reported.values[reported.count] = value;
  reported.count++;
}

static bool is_chosen(const char *name) {
  const char *chosen = (const char *)0x1000;
  while (*name && *name == *chosen) name++, chosen++;
  return *name == *chosen;
}

__attribute__((used)) static void start(void) {
  const Program *program = first_program;
  WDTCTL = 0x5A80;
  TBCTL = FROM_ACLK | CONTINUOUS;
  reported.count = 0;
  for (int vector = 0; vector < 16; vector++) on_interrupt[vector] = 0;
  while (!is_chosen(program->name)) program++;
  program->run();
  for (;;) SET_STATUS(LPM0);
}

__attribute__((naked)) void reset(void) { __asm__("mov #0x3900, r1\n br #start"); }

#define HANDLER(vector)                                               \
  __attribute__((interrupt(vector))) static void on_##vector(void) {  \
    if (on_interrupt[vector]) on_interrupt[vector]();                 \
    else report(vector);                                              \
  }
HANDLER(3) HANDLER(4) HANDLER(5) HANDLER(6) HANDLER(7) HANDLER(10) HANDLER(12) HANDLER(13)

__attribute__((used, section(".vectors"))) static Routine *const VECTORS[16] = {
    [3] = on_3, on_4, on_5, on_6, on_7, [10] = on_10, [12] = on_12, on_13, [15] = reset,
};

void wait_ticks(uint16_t ticks) {
  uint16_t begun = TBR;
  while ((uint16_t)(TBR - begun) < ticks) {}
}

void calibrate(void) {
  uint8_t setting = 0;
  TACTL = FROM_SMCLK | CONTINUOUS;
  BCSCTL1 = 0x87;
  for (uint8_t bit = 0x80; bit; bit >>= 1) {
    DCOCTL = setting | bit;
    wait_ticks(1);
    uint16_t begun = TAR;
    wait_ticks(32);
    if ((uint16_t)(TAR - begun) <= 32 * 128) setting |= bit;
  }
  DCOCTL = setting;
}

void start_spi(void) {
  P4OUT = 0xDD;
  P4DIR = 0xFD;
  BYTE(0x70) = 0x17;
  BYTE(0x71) = 0xA2;
  BYTE(0x74) = 2;
  ME1 = 0x40;
  P3SEL |= 0x0E;
  BYTE(0x70) = 0x16;
}

uint8_t spi(uint8_t byte) {
  BYTE(0x77) = byte;
  while (!(IFG1 & 0x40)) {}
  return BYTE(0x76);
}
