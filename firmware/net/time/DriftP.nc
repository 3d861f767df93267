/** The corrections over a span of epochs add up to the error in the rate. */
module DriftP {
  provides interface Drift;
}
implementation {
  enum {
    WORST_PPM = 110, /* two crystals, each up to 50 ppm off, and a margin */
    LEAST_PPM = 6,   /* for changes of temperature */
    FRACTION = 256,  /* the rate is in 256ths of a tick per second */
    RATE_PER_PPM = 8,
    MOST_RATE = 2 * WORST_PPM * RATE_PER_PPM,
    SPAN_EPOCHS = 12,
    LEAST_SPAN_S = 120,
  };

  int16_t rate;
  uint8_t doubt = WORST_PPM;
  int32_t corrections;
  uint32_t spanSeconds;
  uint8_t spanEpochs;

  command uint32_t Drift.ticksIn(uint16_t seconds) {
    return (uint32_t)seconds * TICKS_PER_SECOND + (int32_t)seconds * rate / FRACTION;
  }

  command uint8_t Drift.doubt() { return doubt; }

  command void Drift.noteEpoch(uint16_t seconds) {
    spanSeconds += seconds;
    if (spanEpochs < SPAN_EPOCHS) spanEpochs++;
  }

  void learn() {
    int32_t error = corrections * FRACTION / (int32_t)spanSeconds, corrected = rate + error;
    rate = max(-MOST_RATE, min(corrected, MOST_RATE));
    doubt = min(LEAST_PPM + (uint32_t)max(error, -error) / RATE_PER_PPM, WORST_PPM);
    corrections = spanSeconds = spanEpochs = 0;
  }

  command void Drift.noteCorrection(int32_t ticks, bool surprising) {
    corrections += ticks;
    if (spanEpochs == SPAN_EPOCHS && spanSeconds >= LEAST_SPAN_S) learn();
    if (surprising) doubt = min(2 * doubt, WORST_PPM);
  }

  command void Drift.restart() {
    corrections = spanSeconds = spanEpochs = 0;
    doubt = WORST_PPM;
  }
}
