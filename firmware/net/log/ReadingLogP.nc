/** Readings wait in a ring in RAM until the flash can take them. Epochs only rise in the log. */
module ReadingLogP {
  provides interface ReadingLog as Log;
  uses interface Boot;
  uses interface FlashLog as Flash;
}
implementation {
  enum {
    RAM_READINGS = 64,
    WRITES_AT_ONCE = 8,     /* each blocks for up to 5 ms */
    MOST_SPOILT_IN_A_ROW = 4,
  };

  sparse_reading_t waiting[RAM_READINGS];
  uint8_t oldest, waitingCount;
  bool hasAny;
  uint32_t last;

  sparse_reading_t *inRam(uint8_t index) {
    return &waiting[(uint8_t)(oldest + index) % RAM_READINGS];
  }

  void forgetOldestInRam() {
    oldest++;
    waitingCount--;
  }

  /** Reads that record, or else one of the next. */
  error_t readFrom(uint16_t index, sparse_reading_t *reading) {
    uint16_t end = min(call Flash.count(), index + MOST_SPOILT_IN_A_ROW);
    error_t result = FAIL;
    while (result == FAIL && index < end) result = call Flash.read(index++, reading);
    return result;
  }

  event void Boot.booted() {
    uint16_t count = call Flash.count(), back;
    sparse_reading_t reading;
    for (back = 1; back <= min(count, MOST_SPOILT_IN_A_ROW) && !hasAny; back++) {
      hasAny = call Flash.read(count - back, &reading) == SUCCESS;
      last = reading.epoch;
    }
  }

  command void Log.append(const sparse_reading_t *reading, bool mayWriteFlash) {
    uint8_t writes = mayWriteFlash ? WRITES_AT_ONCE : 0;
    if (hasAny && reading->epoch <= last) {
      if (last - reading->epoch <= LONGEST_SETBACK_EPOCHS) return;
      waitingCount = 0;
      call Flash.clear();
    }
    hasAny = TRUE;
    last = reading->epoch;
    if (waitingCount == RAM_READINGS) forgetOldestInRam();
    *inRam(waitingCount++) = *reading;
    while (waitingCount && writes-- && call Flash.append(inRam(0)) == SUCCESS) forgetOldestInRam();
  }

  error_t findInFlash(uint32_t epoch, sparse_reading_t *reading) {
    uint16_t low = 0, high = call Flash.count();
    while (low < high) {
      uint16_t middle = low + (high - low) / 2;
      error_t result = readFrom(middle, reading);
      if (result == EBUSY) return EBUSY;
      if (result == SUCCESS && reading->epoch < epoch) low = middle + 1;
      else high = middle;
    }
    return readFrom(low, reading);
  }

  command error_t Log.find(uint32_t epoch, sparse_reading_t *reading) {
    error_t result = findInFlash(epoch, reading);
    uint8_t i;
    for (i = 0; result == FAIL && i < waitingCount; i++) {
      *reading = *inRam(i);
      if (reading->epoch >= epoch) result = SUCCESS;
    }
    return result;
  }

  command bool Log.lastEpoch(uint32_t *epoch) {
    *epoch = last;
    return hasAny;
  }

  command uint16_t Log.countInFlash() { return call Flash.count(); }
}
