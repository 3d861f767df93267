/* The basic clock module: the DCO, the 32768 Hz crystal, and the three clocks made from them. */
#include "mote.h"

enum { CRYSTAL_HZ = 32768 };
enum { DCOCTL = 0x56, BCSCTL1, BCSCTL2 };
enum { XTS = 0x40, SELM_CRYSTAL = 0x80, SELS = 0x08, DCOR = 0x01 };

/* The data sheet's typical figures at 3 V: each range at tap 3, and the step between taps. */
static const double RANGE_HZ[8] = {0.13e6, 0.18e6, 0.28e6, 0.47e6, 0.75e6, 1.3e6, 2.0e6, 3.2e6};
#define TAP_RATIO 1.12

/* The DCO slows as the board warms. The board follows the air in small steps. */
#define DRIFT_PER_DEGREE (-0.004)
#define ROOM_CELSIUS 21.0
#define LOWEST_CELSIUS (-40.0)
#define HIGHEST_CELSIUS 85.0
#define WARMTH_STEP 0.1
#define WARMTH_STEP_TIME (10 * SECOND)

static Time dco_period(const Mote *mote) {
  const Clocks *clocks = &mote->clocks;
  int tap = clocks->dco_control >> 5;
  double hertz = RANGE_HZ[clocks->control1 & 7] * mote->traits.dco_factor;
  hertz *= 1 + DRIFT_PER_DEGREE * mote->board_warmth;
  for (int step = tap; step < 3; step++) hertz /= TAP_RATIO;
  for (int step = 3; step < tap; step++) hertz *= TAP_RATIO;
  /* The modulator takes MOD of every 32 cycles from the next tap, if there is one. */
  double faster = tap == 7 ? 0 : (clocks->dco_control & 31) / 32.0;
  return (Time)((double)SECOND / hertz * (1 - faster + faster / TAP_RATIO));
}

double board_celsius(const Mote *mote) { return ROOM_CELSIUS + mote->board_warmth; }

Time crystal_period(const Mote *mote) {
  const Traits *traits = &mote->traits;
  double off = board_celsius(mote) - traits->turnover_celsius;
  double ppm = traits->drift_ppm - traits->crystal_curve * off * off;
  return (Time)((double)SECOND / (CRYSTAL_HZ * (1 + ppm * 1e-6)));
}

/* Moves a past edge to where it would lie had the crystal always had the new period. */
static void restate(Time *edge, Time now, Time before, Time after) {
  if (*edge > now) return;
  *edge = now - (now - *edge) / before * after - earlier((now - *edge) % before, after - 1);
}

/* Changes the crystal's pace without gaining or losing a tick. */
static void retune_crystal(Mote *mote) {
  Time before = mote->crystal_period, after = crystal_period(mote);
  if (after == before) return;
  Ticker *tickers[] = {&mote->timers[TIMER_A].ticker, &mote->timers[TIMER_B].ticker,
                       &mote->watchdog.ticker};
  for (size_t n = 0; n < COUNT_OF(tickers); n++) {
    if (tickers[n]->clock != ACLK) continue;
    restate(&tickers[n]->edge, mote->now, before, after);
    tickers[n]->period = tickers[n]->period / before * after;
  }
  restate(&mote->crystal_edge, mote->now, before, after);
  mote->crystal_period = after;
}

static void set_period(Mote *mote, Clock clock, Time period) {
  if (mote->clocks.periods[clock] == period) return;
  mote->clocks.periods[clock] = period;
  timers_clock_changed(mote, clock);
  watchdog_clock_changed(mote);
  spi_clock_changed(mote);
  uart_clock_changed(mote);
  adc_clock_changed(mote);
}

void clocks_gate(Mote *mote) {
  const Clocks *clocks = &mote->clocks;
  unsigned status = mote->cpu.registers[SR];
  bool crystal_runs = mote->now >= mote->crystal_ready_at && !(status & SR_OSCOFF);
  set_period(mote, ACLK, crystal_runs ? mote->crystal_period << (clocks->control1 >> 4 & 3) : 0);
  set_period(mote, SMCLK, status & SR_SCG1 ? 0 : clocks->dco_period << (clocks->control2 >> 1 & 3));
}

static void retune(Mote *mote) {
  Clocks *clocks = &mote->clocks;
  clocks->dco_period = dco_period(mote);
  mote->cpu.period = clocks->dco_period << (clocks->control2 >> 4 & 3);
  mote->cpu.pause_at = 0;
  meter_update(mote, PART_CPU);
  retune_crystal(mote);
  clocks_gate(mote);
}

static double clamped(double value, double low, double high) {
  return value < low ? low : value > high ? high : value;
}

static void plan_warming(Mote *mote) {
  bool runs = mote->powered && !mote->halted;
  if (runs && mote->board_warmth != mote->air_warmth && mote->due[EVENT_WARMTH] == NEVER)
    schedule(mote, EVENT_WARMTH, mote->now + WARMTH_STEP_TIME);
}

void clocks_set_temperature(Mote *mote, double celsius) {
  mote->air_warmth = clamped(celsius, LOWEST_CELSIUS, HIGHEST_CELSIUS) - ROOM_CELSIUS;
  plan_warming(mote);
}

void clocks_follow_air(Mote *mote) {
  double before = mote->board_warmth;
  mote->board_warmth = clamped(mote->air_warmth, before - WARMTH_STEP, before + WARMTH_STEP);
  retune(mote);
  plan_warming(mote);
}

void clocks_reset(Mote *mote) {
  mote->board_warmth = mote->air_warmth;
  mote->clocks = (Clocks){.dco_control = 0x60, .control1 = 0x84};
  retune(mote);
  if (mote->now < mote->crystal_ready_at) schedule(mote, EVENT_CRYSTAL, mote->crystal_ready_at);
}

unsigned clocks_read(Mote *mote, uint16_t address) {
  if (address == DCOCTL) return mote->clocks.dco_control;
  return address == BCSCTL1 ? mote->clocks.control1 : mote->clocks.control2;
}

void clocks_write(Mote *mote, uint16_t address, unsigned value) {
  Clocks *clocks = &mote->clocks;
  if (address == DCOCTL) clocks->dco_control = value;
  if (address == BCSCTL1) clocks->control1 = value;
  if (address == BCSCTL2) clocks->control2 = value;
  if (clocks->control1 & XTS || clocks->control2 & SELS)
    mote_fault(mote, "selected a high-frequency crystal, which the board does not have");
  if (clocks->control2 & SELM_CRYSTAL) mote_unmodelled(mote, "MCLK from a crystal");
  if (clocks->control2 & DCOR) mote_unmodelled(mote, "the DCO's external resistor");
  retune(mote);
}

/* The time since ACLK last rose. ACLK must be running. */
Time aclk_phase(const Mote *mote) {
  return (mote->now - mote->crystal_edge) % mote->clocks.periods[ACLK];
}

int64_t ticker_advance(Ticker *ticker, Time now) {
  if (ticker->period == 0 || now - ticker->edge < ticker->period) return 0;
  int64_t ticks = (now - ticker->edge) / ticker->period;
  ticker->edge += ticks * ticker->period;
  return ticks;
}

/* The ticker must have been advanced to the present. */
void ticker_tune(Ticker *ticker, const Mote *mote, Clock clock, unsigned divider) {
  Time period = mote->clocks.periods[clock] * divider;
  ticker->clock = clock;
  if (period == ticker->period) return;
  ticker->period = period;
  ticker->edge = clock == ACLK && period ? mote->now - aclk_phase(mote) : mote->now;
}
