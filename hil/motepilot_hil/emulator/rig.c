/* Runs many motes in step.
 *
 * Motes affect each other only through frames, and a frame is announced at least LOOKAHEAD before
 * it begins. So the mote that is furthest behind may run until LOOKAHEAD past the next, or until
 * something happens on the air, and the outcome is the same however the time is sliced. */
#include "rig.h"

#include <stdlib.h>
#include <string.h>

enum { STANDARD_PREAMBLE_BYTES = 5 };

struct Rig {
  Time now;
  Agenda agenda;
  Air air;
  Program *programs;
  Fault fault;
  Currents currents;
  uint64_t injections;
};

Rig *rig_new(uint64_t seed, const Currents *currents, const AirConditions *conditions) {
  Rig *rig = allocate(1, sizeof *rig);
  rig->air = (Air){.due = NEVER, .random = {seed}, .seed = seed, .conditions = *conditions};
  rig->air.bad_channel_quantile = normal_quantile(conditions->bad_channel_share);
  rig->currents = *currents;
  return rig;
}

void rig_free(Rig *rig) {
  for (size_t place = 0; place < rig->agenda.count; place++)
    mote_free(rig->agenda.entries[place].mote);
  free(rig->agenda.entries);
  air_free(&rig->air);
  programs_free(rig->programs);
  free(rig);
}

Mote *rig_add_mote(Rig *rig, const uint8_t *image, const Traits *traits, Time boot_at) {
  Mote *mote = allocate(1, sizeof *mote);
  mote_init(mote, image, traits);
  mote->number = rig->agenda.count;
  mote->air = &rig->air;
  mote->fault = &rig->fault;
  mote->currents = &rig->currents;
  mote->program = program_for(&rig->programs, image);
  schedule(mote, EVENT_POWER_ON, boot_at);
  agenda_add(&rig->agenda, mote);
  return mote;
}

const Fault *rig_run(Rig *rig, Time until) {
  while (!rig->fault.happened) {
    Time horizon = earlier(until, rig->air.due);
    if (agenda_first(&rig->agenda) < horizon) {
      Mote *mote = rig->agenda.entries[0].mote;
      mote_run(mote, earlier(horizon, agenda_second(&rig->agenda) + LOOKAHEAD));
      agenda_update(mote);
    } else if (rig->air.due < until) {
      air_step(&rig->air);
    } else {
      rig->now = later(rig->now, until);
      return NULL;
    }
  }
  rig->now = rig->fault.at;
  return &rig->fault;
}

void rig_move_origin(Rig *rig) {
  for (size_t place = 0; place < rig->agenda.count; place++)
    mote_move_origin(rig->agenda.entries[place].mote, rig->now);
  air_move_origin(&rig->air, rig->now);
  rig->now = 0;
}

void rig_set_noise(Rig *rig, const Noise *noises, size_t count) {
  free(rig->air.noises);
  rig->air.noises = allocate(count, sizeof *noises);
  rig->air.noise_count = count;
  for (size_t n = 0; n < count; n++) rig->air.noises[n] = noises[n];
}

static Reach copy_reach(const Air *air, const Reach *reach) {
  Reach copy = *reach;
  copy.links = allocate(reach->count, sizeof *copy.links);
  for (size_t n = 0; n < reach->count; n++) {
    copy.links[n] = reach->links[n];
    if (air->conditions.wander > 0)
      copy.links[n].quantile = normal_quantile(copy.links[n].probability);
  }
  return copy;
}

void rig_inject(Rig *rig, const uint8_t *bytes, size_t size, unsigned channel, Time at,
                const Reach *reach) {
  Frame *frame = air_add(&rig->air, NULL, channel - FIRST_CHANNEL, at, STANDARD_PREAMBLE_BYTES);
  frame->injected = copy_reach(&rig->air, reach);
  frame->rank = (UINT64_C(1) << 32) + rig->injections++;
  frame->adds_fcs = true;
  frame->bytes[0] = size + FCS_SIZE;
  memcpy(frame->bytes + 1, bytes, size);
}

void rig_sniff(Rig *rig, bool on) { rig->air.sniffing = on; }

bool rig_take_sniffed(Rig *rig, SniffedFrame *frame) {
  return queue_take(&rig->air.sniffed, frame, sizeof *frame);
}

void rig_set_links(Mote *sender, const Reach *reach) {
  free(sender->reach.links);
  sender->reach = copy_reach(sender->air, reach);
}

void rig_set_counts(Mote *mote, const SensorCounts *counts, double supply_volts) {
  mote->supply_volts = supply_volts;
  mote->counts = *counts;
}

void rig_set_temperature(Rig *rig, Mote *mote, double celsius) {
  mote->now = rig->now;
  clocks_set_temperature(mote, celsius);
  agenda_update(mote);
}

void rig_set_power(Rig *rig, Mote *mote, bool on) {
  mote->now = rig->now;
  if (on)
    mote_power_on(mote);
  else
    mote_power_off(mote);
  agenda_update(mote);
}

void rig_hold(Rig *rig, Mote *mote, bool held) {
  mote->now = rig->now;
  if (mote->due[EVENT_POWER_ON] <= mote->now) mote_power_on(mote); /* it has yet to run */
  mote_hold(mote, held);
  agenda_update(mote);
}

void rig_hang(Rig *rig, Mote *mote, bool interrupts) {
  if (!mote->powered || mote->halted) return;
  mote->now = rig->now;
  cpu_hang(mote, interrupts);
  agenda_update(mote);
}

void rig_write_flash(Rig *rig, Mote *mote, const uint8_t *image) {
  bool had_program = cpu_has_program(mote);
  memcpy(mote->memory + INFO_START, image + INFO_START, RAM_START - INFO_START);
  memcpy(mote->memory + FLASH_START, image + FLASH_START, MEMORY_SIZE - FLASH_START);
  Program *program = program_for(&rig->programs, image);
  /* The limit stays for the first program, and for the same one with other settings. */
  if (had_program && program != mote->program) mote->traits.stack_limit = RAM_START;
  mote->program = program;
}

void rig_plug_serial(Rig *rig, Mote *mote) {
  mote->now = rig->now;
  board_plug_usb(mote);
  agenda_update(mote);
}

void rig_write_serial(Rig *rig, Mote *mote, const uint8_t *bytes, size_t count) {
  mote->now = rig->now;
  uart_host_write(mote, bytes, count);
  agenda_update(mote);
}

size_t rig_read_serial(Mote *mote, uint8_t *bytes, size_t at_most) {
  return queue_take(&mote->to_host, bytes, at_most);
}

void rig_read_meters(const Rig *rig, const Mote *mote, Meters *meters) {
  *meters = (Meters){
      .radio_on_s = mote->radio_on_s,
      .radio_on_time = radio_on_time(mote, rig->now),
      .charge_mah = meter_charge_mah(mote, rig->now),
      .instructions = mote->instructions,
      .frames_sent = mote->frames_sent,
      .boots = mote->boots,
      .powered = mote->powered,
      .leds = board_leds(mote),
      .stack_peak = RAM_END - mote->lowest_stack,
  };
  memcpy(meters->misuses, mote->misuses, sizeof meters->misuses);
  memcpy(meters->registers, mote->cpu.registers, sizeof meters->registers);
  meters->registers[SR] = cpu_status(&mote->cpu);
}

const uint8_t *rig_memory(const Mote *mote) { return mote->memory; }
