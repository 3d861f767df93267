/* One Tmote Sky: its state, its events and its faults. */
#ifndef MOTE_H
#define MOTE_H

#include "board/board.h"
#include "board/meter.h"
#include "cc2420/radio.h"
#include "peripherals/peripherals.h"

/* Each kind has one slot, so a mote needs no queue of its own. */
typedef enum {
  EVENT_POWER_ON,
  EVENT_REBOOT,
  EVENT_CRYSTAL,
  EVENT_WARMTH,
  EVENT_TIMER_A,
  EVENT_TIMER_B,
  EVENT_WATCHDOG,
  EVENT_SPI,
  EVENT_UART_SEND,
  EVENT_UART_RECEIVE,
  EVENT_ADC,
  EVENT_SHT11,
  EVENT_M25P80,
  EVENT_RADIO,
  EVENTS,
} Event;

/* What a board lets firmware get away with, at a price. Mirrored in library.py. */
typedef enum { PROTECTED_WRITE, LOW_VOLTAGE_WRITE, RADIO_CUT_OUT_OF_RESET, MISUSES } Misuse;

/* What makes one board unlike the next. Mirrored in library.py. */
typedef struct {
  uint64_t seed;
  double drift_ppm, dco_factor, sht11_pace;
  Time crystal_start;
  uint32_t stack_limit, watchdog_reboots;
  double crystal_curve, turnover_celsius; /* it loses curve * (celsius - turnover)^2 ppm */
  double reference_error;                 /* of the ADC, as a share */
  double extra_ma, floating_pin_ma;
  uint32_t protects_last_sector;
  uint32_t fatal_misuses; /* a bit for each that stops the rig */
  uint64_t serial;        /* 48 bits; 0 if the board has no DS2411 */
} Traits;

/* The first thing that went wrong on a rig. Mirrored in library.py. */
typedef struct {
  Time at;
  uint32_t happened, mote, pc;
  char cause[160];
} Fault;

/* A heap of motes, by when each next has work. */
typedef struct {
  struct Appointment {
    Time at;
    Mote *mote;
  } *entries;
  size_t count;
} Agenda;

struct Mote {
  Cpu cpu;
  Time now;
  Time run_until; /* beyond this, another mote could still affect it */
  Time next_due, due[EVENTS];
  bool powered;
  bool held;   /* by the reset pin, or by the bootstrap loader */
  bool halted; /* held, or with no program to run */
  uint16_t lowest_stack;
  uint64_t instructions, frames_sent, boots, misuses[MISUSES];
  Program *program;
  Agenda *agenda;
  size_t agenda_place;

  Special special;
  Port ports[PORTS];
  Usart usarts[USARTS];
  Clocks clocks;
  Timer timers[TIMERS];
  Watchdog watchdog;
  Multiplier multiplier;
  Adc adc;

  uint8_t control_lines; /* port 4, as the chips last saw it */
  Radio radio;
  Band bands[RADIO_CHANNELS];
  Reach reach;
  int64_t radio_on_s; /* and on top of that: */
  Time radio_on_time;
  Time crystal_period, crystal_ready_at;
  Time crystal_edge;               /* one at which ACLK rose, whatever its divider */
  double air_warmth, board_warmth; /* degrees above a room's temperature */
  Sht11 sht11;
  Ds2411 ds2411;
  M25p80 m25p80;
  uint8_t *m25p80_cells;
  SensorCounts counts;
  double supply_volts;
  Load loads[PARTS];
  const Currents *currents;
  bool has_host; /* so it is on USB, and not on batteries */
  Queue to_host, from_host;

  uint32_t number;
  Traits traits;
  Random random;
  Air *air;
  Fault *fault;
  uint8_t memory[MEMORY_SIZE];
};

/* mote.c */
void mote_init(Mote *mote, const uint8_t *image, const Traits *traits);
void mote_free(Mote *mote);
void mote_power_on(Mote *mote);
void mote_power_off(Mote *mote);
/* Resets the microcontroller, and keeps it from running while `held`. */
void mote_hold(Mote *mote, bool held);
/* Runs everything that begins before `until`. */
void mote_run(Mote *mote, Time until);
/* Makes the present run end no later than `at`. */
void mote_yield(Mote *mote, Time at);
Time mote_next_work(const Mote *mote);
void mote_scramble(Mote *mote, uint8_t *bytes, size_t count);
/* Stops the rig once the present instruction or event is done. The first cause is kept. */
void mote_fault(Mote *mote, const char *format, ...) __attribute__((cold, format(printf, 2, 3)));
void mote_unmodelled(Mote *mote, const char *feature) __attribute__((cold));
/* Counts it, and stops the rig if the mote's traits say so. */
void mote_misused(Mote *mote, Misuse misuse);
void mote_find_next_due(Mote *mote);

/* origin.c: `to` is the present, a whole number of seconds. */
void mote_move_origin(Mote *mote, Time to);

static inline void schedule(Mote *mote, Event event, Time at) {
  Time before = mote->due[event];
  if (at == before) return;
  mote->due[event] = at;
  if (at < mote->next_due) {
    mote->next_due = at;
    mote->cpu.pause_at = earlier(mote->cpu.pause_at, at);
  } else if (before == mote->next_due) {
    mote_find_next_due(mote);
  }
}

/* agenda.c */
void agenda_add(Agenda *agenda, Mote *mote);
/* To be called after anything that may have changed when the mote next has work. */
void agenda_update(Mote *mote);
Time agenda_first(const Agenda *agenda);
Time agenda_second(const Agenda *agenda);

#endif
