/* A mote's life: power, reset, and the loop that interleaves its CPU with its events. */
#include "mote.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void mote_fault(Mote *mote, const char *format, ...) {
  Fault *fault = mote->fault;
  mote_yield(mote, 0);
  if (fault->happened) return;
  *fault =
      (Fault){.at = mote->now, .happened = true, .mote = mote->number, .pc = mote->cpu.executing};
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(fault->cause, sizeof fault->cause, format, arguments);
  va_end(arguments);
}

void mote_unmodelled(Mote *mote, const char *feature) {
  mote_fault(mote, "the emulator does not model %s", feature);
}

void mote_misused(Mote *mote, Misuse misuse) {
  mote->misuses[misuse]++;
  if (!(mote->traits.fatal_misuses >> misuse & 1)) return;
  if (misuse == PROTECTED_WRITE)
    mote_fault(mote, "a protected flash sector was written");
  else if (misuse == LOW_VOLTAGE_WRITE)
    mote_fault(mote, "the flash was written at %.2f V, and needs 2.7 V", mote->supply_volts);
  else
    mote_fault(mote, "the radio's regulator was cut while it was not held in reset");
}

void mote_yield(Mote *mote, Time at) {
  mote->run_until = earlier(mote->run_until, at);
  mote->cpu.pause_at = earlier(mote->cpu.pause_at, at);
}

void mote_scramble(Mote *mote, uint8_t *bytes, size_t count) {
  for (size_t n = 0; n < count; n++) bytes[n] = random_bits(&mote->random);
}

void mote_find_next_due(Mote *mote) {
  Time next = NEVER;
  for (Event event = 0; event < EVENTS; event++) next = earlier(next, mote->due[event]);
  mote->next_due = next;
}

/* The host's bytes keep coming and the flash works on, whatever becomes of the microcontroller. */
static void cancel_events(Mote *mote) {
  for (Event event = 0; event < EVENTS; event++)
    if (event != EVENT_UART_RECEIVE && event != EVENT_M25P80) schedule(mote, event, NEVER);
}

static void reset_microcontroller(Mote *mote) {
  cancel_events(mote);
  memset(mote->timers, 0, sizeof mote->timers);
  mote->watchdog = (Watchdog){0};
  mote->adc = (Adc){0};
  cpu_reset(mote);
  special_reset(mote);
  usarts_reset(mote);
  ports_reset(mote);
  m25p80_cut_short(mote);
  mote->ds2411 = (Ds2411){0}; /* a pulse that a reset cuts short is no fault of the firmware */
  clocks_reset(mote);
  for (unsigned port = 0; port < PORTS; port++) board_pins_changed(mote, port);
  mote->halted = mote->held || !cpu_has_program(mote);
  if (mote->halted)
    cancel_events(mote);
  else
    mote->boots++;
  meter_update_all(mote);
}

static void reboot(Mote *mote) {
  reset_microcontroller(mote);
  special_flag(mote, 0, WATCHDOG_FLAG, true);
}

void mote_power_on(Mote *mote) {
  if (mote->powered) return;
  mote->powered = true;
  mote->crystal_edge = mote->crystal_ready_at = mote->now + mote->traits.crystal_start;
  mote_scramble(mote, mote->memory + RAM_START, RAM_END - RAM_START);
  board_power_up(mote);
  reset_microcontroller(mote);
}

void mote_power_off(Mote *mote) {
  cc2420_power(mote, false);
  cancel_events(mote);
  mote->powered = false;
  meter_update_all(mote);
}

void mote_hold(Mote *mote, bool held) {
  mote->held = held;
  if (mote->powered) reset_microcontroller(mote);
}

void mote_init(Mote *mote, const uint8_t *image, const Traits *traits) {
  memcpy(mote->memory, image, MEMORY_SIZE);
  mote->traits = *traits;
  mote->random.state = traits->seed;
  mote->crystal_period = crystal_period(mote);
  mote->lowest_stack = RAM_END;
  m25p80_init(mote);
  aes_init(&mote->radio.security.aes);
  for (Event event = 0; event < EVENTS; event++) mote->due[event] = NEVER;
  mote->next_due = NEVER;
}

void mote_free(Mote *mote) {
  queue_free(&mote->to_host);
  queue_free(&mote->from_host);
  free(mote->reach.links);
  free(mote->m25p80_cells);
  free(mote);
}

static void handle_next_event(Mote *mote) {
  static void (*const ON_EVENT[EVENTS])(Mote *) = {
      [EVENT_POWER_ON] = mote_power_on,
      [EVENT_REBOOT] = reboot,
      [EVENT_CRYSTAL] = clocks_gate,
      [EVENT_WARMTH] = clocks_follow_air,
      [EVENT_TIMER_A] = timer_a_due,
      [EVENT_TIMER_B] = timer_b_due,
      [EVENT_WATCHDOG] = watchdog_due,
      [EVENT_SPI] = spi_due,
      [EVENT_UART_SEND] = uart_send_due,
      [EVENT_UART_RECEIVE] = uart_receive_due,
      [EVENT_ADC] = adc_due,
      [EVENT_SHT11] = sht11_due,
      [EVENT_M25P80] = m25p80_due,
      [EVENT_RADIO] = radio_refresh,
  };
  Event event = 0;
  while (mote->due[event] != mote->next_due) event++;
  schedule(mote, event, NEVER);
  ON_EVENT[event](mote);
}

Time mote_next_work(const Mote *mote) {
  const Cpu *cpu = &mote->cpu;
  bool waits = cpu->registers[SR] & SR_CPUOFF || cpu_spins_at(cpu, cpu->registers[PC]);
  bool awake = mote->powered && !mote->halted && (!waits || cpu_interrupted(cpu));
  return awake ? earlier(mote->next_due, later(mote->now, cpu->ready_at)) : mote->next_due;
}

void mote_run(Mote *mote, Time until) {
  mote->run_until = until;
  for (Time at; (at = mote_next_work(mote)) < mote->run_until;) {
    mote->now = at;
    mote->cpu.executing = mote->cpu.registers[PC];
    if (at == mote->next_due)
      handle_next_event(mote);
    else
      cpu_run(mote, earlier(mote->next_due, mote->run_until));
  }
}
