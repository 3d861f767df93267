/**
 * Tunes the DCO, which clocks the CPU and both USARTs, to 4,194,304 Hz against the crystal.
 * The DCO drifts with temperature and supply, so a mote that uses its UART keeps trimming it.
 */
module ClockP {
  provides interface Init;
  provides interface ClockTrim;
}
implementation {
  enum {
    MEASURED_TICKS = 64,
    TARGET_CYCLES = 8192,
    DEAD_BAND = TARGET_CYCLES / 256, /* a little more than one step of the DCO */
    STEADY_MEASUREMENTS = 16,
    LOWEST_RANGE = 4, /* any slower, and the CPU might never read the same tick twice */
  };

  uint16_t reachedCycles = TARGET_CYCLES;

  /** DCO cycles in MEASURED_TICKS of the crystal. It takes 2 ms. */
  uint16_t measure() {
    uint16_t tick = readCrystal(), start;
    while (readCrystal() == tick) {}
    start = TAR;
    while ((uint16_t)(readCrystal() - tick) <= MEASURED_TICKS) {}
    return TAR - start;
  }

  uint16_t distance(uint16_t a, uint16_t b) { return a > b ? a - b : b - a; }

  void awaitSteadyCrystal() {
    uint16_t previous = measure();
    uint8_t steady = 0;
    while (steady < STEADY_MEASUREMENTS) {
      uint16_t cycles = measure();
      steady = distance(cycles, previous) <= cycles / 16 ? steady + 1 : 0;
      previous = cycles;
    }
  }

  void calibrate() {
    uint8_t bit, setting = 0;
    /* The range moves one step at a time: a larger one can glitch the CPU's clock (BCL5). */
    while ((BCSCTL1 & BCS_RSEL) > LOWEST_RANGE) BCSCTL1--;
    DCOCTL = DCO_HIGHEST;
    while (measure() < TARGET_CYCLES && (BCSCTL1 & BCS_RSEL) < BCS_RSEL) BCSCTL1++;
    for (bit = 0x80; bit && setting < DCO_HIGHEST; bit >>= 1) {
      DCOCTL = setting | bit;
      if (measure() <= TARGET_CYCLES) setting |= bit;
    }
    DCOCTL = setting;
  }

  command error_t Init.init() {
    BCSCTL1 |= BCS_XT2OFF;
    BCSCTL2 = 0;
    TACTL = TIMER_SMCLK | TIMER_CONTINUOUS | TIMER_CLEAR;
    TBCTL = TIMER_ACLK | TIMER_CONTINUOUS | TIMER_CLEAR;
    awaitSteadyCrystal();
    calibrate();
    return SUCCESS;
  }

  /* One step at a time, so a measurement that an interrupt has spoilt does no harm. */
  command void ClockTrim.trim() {
    uint16_t cycles = measure();
    if (DCOCTL < DCO_HIGHEST || distance(cycles, TARGET_CYCLES) <= DEAD_BAND) {
      reachedCycles = TARGET_CYCLES;
    }
    if (cycles > TARGET_CYCLES + DEAD_BAND) {
      if (DCOCTL > 0) DCOCTL--;
      else calibrate();
    } else if (cycles < TARGET_CYCLES - DEAD_BAND) {
      if (DCOCTL < DCO_HIGHEST) DCOCTL++;
      else if ((BCSCTL1 & BCS_RSEL) < BCS_RSEL) calibrate();
      else if (distance(cycles, measure()) <= DEAD_BAND) reachedCycles = cycles;
    }
  }

  command uint32_t ClockTrim.hertz() {
    return (uint32_t)reachedCycles * (TICKS_PER_SECOND / MEASURED_TICKS);
  }
}
