/* Moves the origin of time forward, so that 64 bits of picoseconds never run out.
 *
 * Nothing that a mote can observe changes. Every Time that outlives a call must be listed here. */
#include "mote.h"

/* Whatever lies further back is only ever compared with the present, so it may rest here. */
#define LONG_AGO (-100 * 86400 * SECOND)

static void shift(Time *time, Time by) {
  if (*time != NEVER) *time = later(*time - by, LONG_AGO);
}

static void shift_all(Time *const *times, size_t count, Time by) {
  for (size_t n = 0; n < count; n++) shift(times[n], by);
}

/* What is worked out from a distant moment is settled first. */
static void settle(Mote *mote, Time now) {
  mote->radio_on_time = radio_on_time(mote, now);
  mote->radio.on_since = now;
  mote->radio_on_s += mote->radio_on_time / SECOND;
  mote->radio_on_time %= SECOND;
  for (Load *load = mote->loads; load < mote->loads + PARTS; load++)
    if (load->since - now < LONG_AGO) *load = (Load){load->current, load_charge(load, now), now};
  Time longest_aclk_period = 8 * mote->crystal_period;
  if (mote->crystal_edge < now)
    mote->crystal_edge = now - (now - mote->crystal_edge) % longest_aclk_period;
}

void mote_move_origin(Mote *mote, Time to) {
  settle(mote, to);
  Time *const times[] = {
      &mote->now,
      &mote->next_due,
      &mote->crystal_ready_at,
      &mote->crystal_edge,
      &mote->cpu.ready_at,
      &mote->cpu.masked_until,
      &mote->timers[TIMER_A].ticker.edge,
      &mote->timers[TIMER_B].ticker.edge,
      &mote->watchdog.ticker.edge,
      &mote->adc.reference_ready_at,
      &mote->radio.regulated_at,
      &mote->radio.oscillating_at,
      &mote->radio.listening_at,
      &mote->radio.on_since,
      &mote->radio.security.busy_until,
      &mote->sht11.ready_at,
      &mote->ds2411.fell_at,
      &mote->ds2411.ready_at,
      &mote->ds2411.low_from,
      &mote->ds2411.low_until,
      &mote->m25p80.busy_until,
      &mote->m25p80.awake_at,
      &mote->m25p80.writable_at,
      &mote->agenda->entries[mote->agenda_place].at,
  };
  shift_all(times, COUNT_OF(times), to);
  for (Event event = 0; event < EVENTS; event++) shift(&mote->due[event], to);
  for (Part part = 0; part < PARTS; part++) shift(&mote->loads[part].since, to);
}

void air_move_origin(Air *air, Time to) {
  air->origin_s += to / SECOND;
  shift(&air->due, to);
  for (Frame *frame = air->frames; frame; frame = frame->next) {
    Time *const times[] = {&frame->begins_at, &frame->syncs_at, &frame->due};
    shift_all(times, COUNT_OF(times), to);
  }
}
