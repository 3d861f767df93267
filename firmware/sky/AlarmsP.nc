/**
 * Timer B counts the crystal. This extends it to 48 bits and gives one alarm per precision.
 *
 * A wrap shows as a count below the last one read, and a third compare reads it often enough.
 * That is simpler than the overflow flag, which changes between reading it and reading the count.
 */
module AlarmsP {
  provides {
    interface Init;
    interface Heartbeat;
    interface Alarm<TMilli, uint32_t> as Milli;
    interface Alarm<T32khz, uint32_t> as Ticks;
  }
}
implementation {
  enum {
    MILLI_COMPARE = 2, /* compare 1 is wired to the radio's SFD pin */
    TICKS_COMPARE = 3,
    WRAP_COMPARE = 4,
    TICKS_PER_MILLI_LOG2 = 5,
    SOONEST_TICKS = 3, /* a compare set closer than 2 ticks can be lost (TB2) */
  };
  #define WRAP_CHECK_TICKS 0x6000u /* 0.75 s, within the watchdog's second */
  #define HALF_A_WRAP 0x8000L
  #define FURTHEST_TICKS 0x40000000UL

  /* Both clocks wrap five minutes after boot, so that no fault there can lie hidden for weeks. */
  uint32_t wraps = -150L;
  uint16_t lastCount;
  uint32_t deadlines[TICKS_COMPARE - MILLI_COMPARE + 1];

  uint16_t readCounter(uint32_t *high) {
    atomic {
      uint16_t count = readCrystal();
      if (count < lastCount) wraps++;
      *high = wraps;
      return lastCount = count;
    }
  }

  async command uint32_t Ticks.getNow() {
    uint32_t high;
    uint16_t low = readCounter(&high);
    return high << 16 | low;
  }

  async command uint32_t Milli.getNow() {
    uint32_t high;
    uint16_t low = readCounter(&high);
    return high << (16 - TICKS_PER_MILLI_LOG2) | low >> TICKS_PER_MILLI_LOG2;
  }

  /* The compare matches every 2 s, and the handler lets all but the right match pass. */
  void arm(uint8_t compare, uint32_t deadline) {
    atomic {
      uint32_t soonest = call Ticks.getNow() + SOONEST_TICKS;
      if ((int32_t)(deadline - soonest) < 0) deadline = soonest;
      TBCCR(compare) = deadline;
      TBCCTL(compare) = COMPARE_ENABLE;
      deadlines[compare - MILLI_COMPARE] = deadline;
    }
  }

  bool expire(uint8_t compare) {
    atomic {
      int32_t left = deadlines[compare - MILLI_COMPARE] - call Ticks.getNow();
      if (left > HALF_A_WRAP) return FALSE;
      TBCCTL(compare) = 0;
      return TRUE;
    }
  }

  async command void Ticks.startAt(uint32_t t0, uint32_t dt) {
    arm(TICKS_COMPARE, t0 + min(dt, FURTHEST_TICKS));
  }

  async command void Milli.startAt(uint32_t t0, uint32_t dt) {
    uint32_t deadline = t0 + min(dt, FURTHEST_TICKS >> TICKS_PER_MILLI_LOG2);
    arm(MILLI_COMPARE, deadline << TICKS_PER_MILLI_LOG2);
  }

  async command void Ticks.stop() { TBCCTL(TICKS_COMPARE) = 0; }

  async command void Milli.stop() { TBCCTL(MILLI_COMPARE) = 0; }

  void checkForWrap() { TBCCR(WRAP_COMPARE) = call Ticks.getNow() + WRAP_CHECK_TICKS; }

  command error_t Init.init() {
    TBCCTL(WRAP_COMPARE) = COMPARE_ENABLE;
    checkForWrap();
    return SUCCESS;
  }

  void timerInterrupt() INTERRUPT(VECTOR_TIMER_B) {
    switch (TBIV) {
      case 2 * MILLI_COMPARE:
        if (expire(MILLI_COMPARE)) signal Milli.fired();
        break;
      case 2 * TICKS_COMPARE:
        if (expire(TICKS_COMPARE)) signal Ticks.fired();
        break;
      case 2 * WRAP_COMPARE:
        checkForWrap();
        signal Heartbeat.beat();
        break;
    }
  }
}
