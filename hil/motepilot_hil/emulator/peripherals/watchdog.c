/* The watchdog, as a guard and as an interval timer. */
#include "mote.h"

enum { WRITE_KEY = 0x5A, READ_KEY = 0x69 };
enum { FROM_ACLK = 0x04, CLEAR = 0x08, INTERVAL_MODE = 0x10, HOLD = 0x80 };

static const int64_t INTERVALS[4] = {32768, 8192, 512, 64};

static void bite(Mote *mote, const char *cause) {
  if (mote->traits.watchdog_reboots)
    schedule(mote, EVENT_REBOOT, mote->now);
  else
    mote_fault(mote, "watchdog reset: %s", cause);
}

static void plan(Mote *mote) {
  Watchdog *watchdog = &mote->watchdog;
  Ticker *ticker = &watchdog->ticker;
  Clock clock = watchdog->control & FROM_ACLK ? ACLK : SMCLK;
  ticker_tune(ticker, mote, watchdog->control & HOLD ? NO_CLOCK : clock, 1);
  int64_t interval = INTERVALS[watchdog->control & 3];
  int64_t ticks = interval - (watchdog->count & (interval - 1));
  schedule(mote, EVENT_WATCHDOG, ticker->period ? ticker->edge + ticks * ticker->period : NEVER);
}

static void advance(Mote *mote) {
  Watchdog *watchdog = &mote->watchdog;
  int64_t before = watchdog->count;
  watchdog->count += ticker_advance(&watchdog->ticker, mote->now);
  if ((before ^ watchdog->count) < INTERVALS[watchdog->control & 3]) return;
  if (watchdog->control & INTERVAL_MODE)
    special_flag(mote, 0, WATCHDOG_FLAG, true);
  else
    bite(mote, "it was not cleared in time");
}

void watchdog_due(Mote *mote) {
  advance(mote);
  plan(mote);
}

void watchdog_clock_changed(Mote *mote) {
  if (!(mote->watchdog.control & HOLD)) watchdog_due(mote);
}

unsigned watchdog_read(Mote *mote) { return READ_KEY << 8 | mote->watchdog.control; }

void watchdog_write(Mote *mote, unsigned value) {
  if (value >> 8 != WRITE_KEY) {
    bite(mote, "it was written without its key");
    return;
  }
  advance(mote);
  mote->watchdog.control = value & ~CLEAR;
  if (value & CLEAR) mote->watchdog.count = 0;
  plan(mote);
}
