/* The library's interface, which library.py mirrors. A rig is used by one thread at a time. */
#ifndef RIG_H
#define RIG_H

#include "mote.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

typedef struct Rig Rig;

typedef struct {
  int64_t radio_on_s; /* and on top of that: */
  Time radio_on_time;
  double charge_mah;
  uint64_t instructions, frames_sent, boots, misuses[MISUSES];
  uint32_t powered, leds, stack_peak;
  uint16_t registers[16];
} Meters;

typedef struct {
  Time begins_at;
  int32_t sender; /* -1 if injected */
  uint32_t channel, size;
  uint8_t bytes[LONGEST_FRAME + 1]; /* without the length and the FCS */
} SniffedFrame;

EXPORT Rig *rig_new(uint64_t seed, const Currents *currents, const AirConditions *conditions);
EXPORT void rig_free(Rig *rig);
/* `image` is the whole address space. */
EXPORT Mote *rig_add_mote(Rig *rig, const uint8_t *image, const Traits *traits, Time boot_at);
/* Returns NULL, or the fault that has stopped the rig for good. */
EXPORT const Fault *rig_run(Rig *rig, Time until);
EXPORT void rig_inject(Rig *rig, const uint8_t *bytes, size_t size, unsigned channel, Time at,
                       const Reach *reach);
/* Makes the present, which must be a whole number of seconds, the origin of all times. */
EXPORT void rig_move_origin(Rig *rig);
EXPORT void rig_set_noise(Rig *rig, const Noise *noises, size_t count);
EXPORT void rig_sniff(Rig *rig, bool on);
EXPORT bool rig_take_sniffed(Rig *rig, SniffedFrame *frame);

EXPORT void rig_set_links(Mote *sender, const Reach *reach);
EXPORT void rig_set_counts(Mote *mote, const SensorCounts *counts, double supply_volts);
/* Of the air around it, which the board then slowly takes on. */
EXPORT void rig_set_temperature(Rig *rig, Mote *mote, double celsius);
EXPORT void rig_set_power(Rig *rig, Mote *mote, bool on);
/* Resets the microcontroller, and keeps it from running while `held`. */
EXPORT void rig_hold(Rig *rig, Mote *mote, bool held);
EXPORT void rig_hang(Rig *rig, Mote *mote, bool interrupts);
/* Replaces the microcontroller's flash with that of `image`. The mote must be held. */
EXPORT void rig_write_flash(Rig *rig, Mote *mote, const uint8_t *image);
/* Until this is called, what the UART sends is dropped. */
EXPORT void rig_plug_serial(Rig *rig, Mote *mote);
EXPORT void rig_write_serial(Rig *rig, Mote *mote, const uint8_t *bytes, size_t count);
EXPORT size_t rig_read_serial(Mote *mote, uint8_t *bytes, size_t at_most);
EXPORT void rig_read_meters(const Rig *rig, const Mote *mote, Meters *meters);
EXPORT const uint8_t *rig_memory(const Mote *mote);

#endif
