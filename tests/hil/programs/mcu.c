/* Memory, clocks, timers, interrupts, ports, the watchdog and the multiplier. */
#include "runtime.h"

PROGRAM(nothing) {}
PROGRAM(write_word) { WORD(ARGUMENT(0)) = ARGUMENT(1); }
PROGRAM(write_byte) { BYTE(ARGUMENT(0)) = ARGUMENT(1); }
PROGRAM(read_word) { report(WORD(ARGUMENT(0))); }
PROGRAM(jump_to) { ((Routine *)ARGUMENT(0))(); }
PROGRAM(illegal) { __asm__(".word 0x1380"); }
PROGRAM(use_stack) { __asm__ volatile("mov %0, r1\n push r4\n 1: jmp 1b" : : "r"(ARGUMENT(0))); }

PROGRAM(run_from_ram) {
  for (uint16_t value = 1; value <= 2; value++) {
    WORD(0x3000) = 0x403C; /* mov #value, r12 */
    WORD(0x3002) = value;
    WORD(0x3004) = 0x4130; /* ret */
    report(((uint16_t(*)(void))0x3000)());
  }
}

/* A test patches the constant. */
PROGRAM(report_constant) { report(0xC0DE); }

PROGRAM(light_leds) {
  BYTE(0x31) = ~(ARGUMENT(0) << 4);
  BYTE(0x32) = 0xFF;
}

PROGRAM(multiply) {
  WORD(0x13A) = 0xFFFF;
  WORD(0x13C) = 0xFFFF;
  WORD(ARGUMENT(0)) = ARGUMENT(1);
  WORD(0x138) = ARGUMENT(2);
  for (uint16_t address = 0x13A; address <= 0x13E; address += 2) report(WORD(address));
}

/* Cycles in 64 ticks, for each range and each tap with and without modulation. */
PROGRAM(measure_dco) {
  TACTL = FROM_SMCLK | CONTINUOUS;
  for (uint8_t range = 0; range < 8; range++) {
    for (uint16_t setting = 0; setting <= 0xE0; setting += 16) {
      BCSCTL1 = 0x80 | range;
      DCOCTL = setting;
      TACCTL(2) = CAPTURE | RISING | 0x1000; /* ACLK, divided by 8 below */
      BCSCTL1 |= 0x30;
      uint16_t begun = 0;
      for (uint8_t edge = 0; edge <= 9; edge++) {
        TACCTL(2) &= ~CCIFG;
        while (!(TACCTL(2) & CCIFG)) {}
        if (edge == 1) begun = TACCR(2);
      }
      report(TACCR(2) - begun);
    }
  }
}

static void report_timer_b(void) {
  report(TBIV);
  report(TBR);
}

/* Two compares and the overflow, asleep in the mode of argument 0. */
PROGRAM(timer_b_interrupts) {
  on_interrupt[TIMER_B1] = report_timer_b;
  calibrate();
  TBCCR(2) = 1000;
  TBCCR(6) = 40000;
  TBCCTL(2) = TBCCTL(6) = CCIE;
  TBCTL = FROM_ACLK | CONTINUOUS | CLEAR | 0x02;
  __asm__ volatile("bis %0, r2" : : "r"(ARGUMENT(0) | GIE));
}

/* An interrupt every argument 1 + 1 counts of the clock and divider in argument 0. */
PROGRAM(timer_a_up) {
  TACCR(0) = ARGUMENT(1);
  TACCTL(0) = CCIE;
  TACTL = ARGUMENT(0) | UP;
  __asm__ volatile("bis %0, r2" : : "r"(ARGUMENT(2) | GIE));
}

PROGRAM(compare_one_tick_on) {
  calibrate();
  TBCCR(0) = TBR + 5;
  TBCCTL(0) = CCIE;
  while (!(TBCCTL(0) & CCIFG)) {}
  TBCCR(0)++;
}

PROGRAM(capture_twice) {
  TAR = 77;
  for (int time = 0; time < 2; time++) {
    TACCTL(1) = (TACCTL(1) & 3) | CAPTURE | RISING | 0x2000;
    TACCTL(1) |= 0x1000;
    report(TACCR(1));
    report(TACCTL(1) & 3);
  }
}

PROGRAM(interrupt_priority) {
  TACCTL(0) = TBCCTL(0) = CCIE | CCIFG;
  report(1);
  SET_STATUS(GIE);
  report(2);
}

PROGRAM(eint_then_dint) {
  TACCTL(0) = CCIE | CCIFG;
  __asm__ volatile("eint\n dint\n nop");
  report(1);
  __asm__ volatile("eint\n nop\n dint\n nop");
  report(2);
}

PROGRAM(unhandled_interrupt) {
  BYTE(0x2D) = BYTE(0x2B) = 1;
  SET_STATUS(GIE);
}

static void report_port(void) {
  report(P1IN & 0x04);
  P1IFG = 0;
}

PROGRAM(port_edges) {
  on_interrupt[PORT1] = report_port;
  P1OUT = 0;
  P1DIR = 0x04;
  P1IES = ARGUMENT(0);
  P1IFG = 0;
  P1IE = 0x04;
  SET_STATUS(GIE);
  for (int edge = 0; edge < 4; edge++) P1OUT ^= 0x04;
}

PROGRAM(feed_watchdog) {
  report(IFG1 & 1);
  if (IFG1 & 1) return;
  for (uint16_t meal = 0; meal < ARGUMENT(0); meal++) {
    WDTCTL = 0x5A0C;
    wait_ticks(16384);
  }
}

PROGRAM(watchdog_interval) {
  WDTCTL = 0x5A1D;
  IE1 = 1;
  SET_STATUS(GIE | LPM3);
}

static volatile uint16_t overflows_low, overflows_high;

static void count_overflow(void) {
  (void)WORD(0x11E);
  if (++overflows_low == 0) overflows_high++;
}

static void report_time(void) {
  uint16_t ticks = TBR;
  report(overflows_high);
  report(overflows_low);
  report(ticks);
  P1IFG = 0;
}

/* Reports the crystal's ticks when USB power comes. */
PROGRAM(keep_time) {
  overflows_low = overflows_high = 0;
  on_interrupt[TIMER_B1] = count_overflow;
  on_interrupt[PORT1] = report_time;
  TBCTL |= 0x02;
  P1IFG = 0;
  P1IE = 0x04;
  SET_STATUS(LPM3 | GIE);
}
