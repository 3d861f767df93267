/* Timer A and Timer B: up and continuous modes, compare, overflow and capture. */
#include "mote.h"

enum { TBIV = 0x11E, TAIV = 0x12E, TBCTL = 0x180, COUNT_OFFSET = 0x10 };
enum { OVERFLOW_FLAG = 0x01, OVERFLOW_ENABLED = 0x02, CLEAR = 0x04, TIMER_B_EXTRAS = 0x7800 };
enum { STOPPED, UP, CONTINUOUS, UP_DOWN };
enum { FLAG = 0x01, OVERRUN = 0x02, INPUT_HIGH = 0x08, ENABLED = 0x10, CAPTURE = 0x100 };
enum { LATCHED_LOAD = 0x600, ON_RISE = 0x4000, ON_FALL = 0x8000 };
enum { INPUT_A, INPUT_B, INPUT_GROUND, INPUT_SUPPLY };
enum { SFD_CHANNEL = 1 };

static const struct {
  unsigned channels; /* the last one can capture ACLK */
  Vector first_vector, shared_vector;
  Event event;
} KINDS[TIMERS] = {
    {3, VECTOR_TIMER_A0, VECTOR_TIMER_A1, EVENT_TIMER_A},
    {7, VECTOR_TIMER_B0, VECTOR_TIMER_B1, EVENT_TIMER_B},
};

static unsigned mode_of(const Timer *timer) { return timer->control >> 4 & 3; }
static unsigned input_of(const Timer *timer, unsigned n) {
  return timer->channel_control[n] >> 12 & 3;
}

static Clock clock_of(const Timer *timer) {
  unsigned source = timer->control >> 8 & 3;
  bool halted = mode_of(timer) == STOPPED || (mode_of(timer) == UP && !timer->channel_value[0]);
  return halted || source >= CLOCKS ? NO_CLOCK : (Clock)source;
}

static unsigned top_of(const Timer *timer) {
  return mode_of(timer) == UP ? timer->channel_value[0] : 0xFFFF;
}

static int64_t ticks_until(const Timer *timer, unsigned value) {
  unsigned top = top_of(timer), count = timer->count < top ? timer->count : top;
  if (value > top) return INT64_MAX;
  return value > count ? value - count : value + top + 1 - count;
}

/* Brings the count and the flags up to the present. */
static void advance(Mote *mote, unsigned number) {
  Timer *timer = &mote->timers[number];
  int64_t ticks = ticker_advance(&timer->ticker, mote->now);
  if (ticks == 0) return;
  for (unsigned n = 0; n < KINDS[number].channels; n++)
    if (!(timer->channel_control[n] & CAPTURE) &&
        ticks_until(timer, timer->channel_value[n]) <= ticks)
      timer->channel_control[n] |= FLAG;
  int64_t to_zero = ticks_until(timer, 0);
  if (ticks < to_zero) {
    timer->count += ticks;
  } else {
    timer->control |= OVERFLOW_FLAG;
    timer->count = (ticks - to_zero) % (top_of(timer) + 1);
  }
}

static bool captures_aclk(const Mote *mote, unsigned number) {
  const Timer *timer = &mote->timers[number];
  unsigned last = KINDS[number].channels - 1;
  return timer->channel_control[last] & CAPTURE && input_of(timer, last) == INPUT_B &&
         mote->clocks.periods[ACLK];
}

static Time until_aclk_edge(const Mote *mote) {
  Time period = mote->clocks.periods[ACLK], phase = aclk_phase(mote);
  return (phase < period / 2 ? period / 2 : period) - phase;
}

/* Requests the interrupts that are due, and sets an event for the next that will be. */
static void plan(Mote *mote, unsigned number) {
  Timer *timer = &mote->timers[number];
  unsigned flagged = 0;
  int64_t ticks = INT64_MAX;
  for (unsigned n = 0; n < KINDS[number].channels; n++) {
    unsigned control = timer->channel_control[n];
    if (!(control & ENABLED)) continue;
    if (control & FLAG)
      flagged |= 1u << n;
    else if (!(control & CAPTURE))
      ticks = earlier(ticks, ticks_until(timer, timer->channel_value[n]));
  }
  bool overflowed = timer->control & OVERFLOW_ENABLED && timer->control & OVERFLOW_FLAG;
  if (timer->control & OVERFLOW_ENABLED && !overflowed)
    ticks = earlier(ticks, ticks_until(timer, 0));
  cpu_request(&mote->cpu, KINDS[number].first_vector, flagged & 1);
  cpu_request(&mote->cpu, KINDS[number].shared_vector, flagged > 1 || overflowed);

  Time due = NEVER;
  if (ticks != INT64_MAX && timer->ticker.period)
    due = timer->ticker.edge + ticks * timer->ticker.period;
  if (captures_aclk(mote, number)) due = earlier(due, mote->now + until_aclk_edge(mote));
  schedule(mote, KINDS[number].event, due);
}

static bool input_level(const Mote *mote, unsigned number, unsigned n) {
  unsigned input = input_of(&mote->timers[number], n);
  if (input >= INPUT_GROUND) return input == INPUT_SUPPLY;
  if (number == TIMER_B && n == SFD_CHANNEL)
    return mote->ports[P4].in & mote->ports[P4].selected & P4_SFD;
  return n == KINDS[number].channels - 1 && captures_aclk(mote, number) &&
         aclk_phase(mote) < mote->clocks.periods[ACLK] / 2;
}

static void sample_input(Mote *mote, unsigned number, unsigned n) {
  Timer *timer = &mote->timers[number];
  uint16_t *control = &timer->channel_control[n];
  bool high = input_level(mote, number, n);
  if (high == !!(*control & INPUT_HIGH)) return;
  *control ^= INPUT_HIGH;
  if (!(*control & CAPTURE) || !(*control & (high ? ON_RISE : ON_FALL))) return;
  advance(mote, number);
  timer->channel_value[n] = timer->count;
  *control |= *control & FLAG ? OVERRUN : FLAG;
  plan(mote, number);
}

static void refresh(Mote *mote, unsigned number) {
  Timer *timer = &mote->timers[number];
  advance(mote, number);
  ticker_tune(&timer->ticker, mote, clock_of(timer), 1u << (timer->control >> 6 & 3));
  sample_input(mote, number, KINDS[number].channels - 1);
  plan(mote, number);
}

void timer_a_due(Mote *mote) { refresh(mote, TIMER_A); }
void timer_b_due(Mote *mote) { refresh(mote, TIMER_B); }
void timers_sfd_changed(Mote *mote) { sample_input(mote, TIMER_B, SFD_CHANNEL); }

void timers_clock_changed(Mote *mote, Clock clock) {
  for (unsigned number = 0; number < TIMERS; number++)
    if (clock == ACLK || clock_of(&mote->timers[number]) == clock) refresh(mote, number);
}

void timers_acknowledge(Mote *mote, Vector vector) {
  for (unsigned number = 0; number < TIMERS; number++) {
    if (vector != KINDS[number].first_vector) continue;
    advance(mote, number);
    mote->timers[number].channel_control[0] &= ~FLAG;
    plan(mote, number);
  }
}

/* Reports the most urgent enabled flag, and clears it. */
static unsigned take_vector(Timer *timer, unsigned number) {
  for (unsigned n = 1; n < KINDS[number].channels; n++) {
    if (!(timer->channel_control[n] & ENABLED && timer->channel_control[n] & FLAG)) continue;
    timer->channel_control[n] &= ~FLAG;
    return 2 * n;
  }
  if (!(timer->control & OVERFLOW_ENABLED && timer->control & OVERFLOW_FLAG)) return 0;
  timer->control &= ~OVERFLOW_FLAG;
  return number == TIMER_A ? 10 : 14;
}

static unsigned timer_at(uint16_t address) {
  return address == TBIV || address >= TBCTL ? TIMER_B : TIMER_A;
}

unsigned timers_read(Mote *mote, uint16_t address) {
  unsigned number = timer_at(address), word = address >> 1 & 7;
  Timer *timer = &mote->timers[number];
  advance(mote, number);
  if (address == TAIV || address == TBIV) {
    unsigned vector = take_vector(timer, number);
    plan(mote, number);
    return vector;
  }
  if (address & COUNT_OFFSET) return word ? timer->channel_value[word - 1] : timer->count;
  return word ? timer->channel_control[word - 1] : timer->control;
}

static void write_control(Mote *mote, Timer *timer, unsigned value) {
  timer->control = value & ~CLEAR;
  if (value & CLEAR) {
    timer->count = 0;
    timer->ticker.period = 0;
  }
  if (mode_of(timer) == UP_DOWN) mote_unmodelled(mote, "a timer's up/down mode");
  if (value & TIMER_B_EXTRAS) mote_unmodelled(mote, "a shortened or grouped Timer B");
}

static void write_compare(Mote *mote, Timer *timer, unsigned n, unsigned value) {
  if (clock_of(timer) == ACLK && timer->channel_control[n] & ENABLED &&
      timer->channel_value[n] == timer->count && value == (uint16_t)(timer->count + 1))
    mote_fault(mote, "a compare moved on by one slow tick loses its interrupt (errata TA12, TB2)");
  timer->channel_value[n] = value;
}

void timers_write(Mote *mote, uint16_t address, unsigned value) {
  unsigned number = timer_at(address), word = address >> 1 & 7;
  Timer *timer = &mote->timers[number];
  advance(mote, number);
  if (address == TAIV || address == TBIV) {
    take_vector(timer, number);
  } else if (address & COUNT_OFFSET) {
    if (word)
      write_compare(mote, timer, word - 1, value);
    else
      timer->count = value;
  } else if (word) {
    uint16_t *control = &timer->channel_control[word - 1];
    *control = with_bits(value, INPUT_HIGH, *control & INPUT_HIGH);
    if (number == TIMER_B && value & LATCHED_LOAD) mote_unmodelled(mote, "a latched compare");
    sample_input(mote, number, word - 1);
  } else {
    write_control(mote, timer, value);
  }
  refresh(mote, number);
}
