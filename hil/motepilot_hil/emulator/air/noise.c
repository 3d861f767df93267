/* Noise from outside the network. Each site hears a source from its own place in the samples. */
#include "mote.h"

enum { MILLISECONDS_PER_SECOND = 1000 };

int noise_peak(const Mote *mote, unsigned channel, Time from, Time to) {
  const Air *air = mote->air;
  int peak = SILENT_DBM;
  for (size_t number = 0; number < air->noise_count; number++) {
    const Noise *noise = &air->noises[number];
    if (!(noise->channels >> channel & 1)) continue;
    uint64_t start = mixed(air->seed + number, mote->reach.site) % noise->count;
    /* A frame may have begun just before the origin, so times are counted from a second earlier. */
    start += (uint64_t)air->origin_s * MILLISECONDS_PER_SECOND;
    for (Time n = (from + SECOND) / NOISE_STEP; n <= (to + SECOND) / NOISE_STEP; n++) {
      int dbm = noise->dbm[(start + (uint64_t)n) % noise->count];
      if (dbm > peak) peak = dbm;
    }
  }
  return peak;
}
