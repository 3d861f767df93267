/**
 * As an epoch starts, reads every channel if the orders say so, and otherwise only the supply.
 *
 * The log holds exactly the readings that were sent, and each says how many epochs lie between it
 * and the one before. So the collector can tell a reading that was lost from one that never was.
 */
module SamplerP {
  provides interface Readings;
  provides interface Supply;
  uses {
    interface Read<uint16_t> as Sht11[uint8_t measurement];
    interface Read<uint16_t> as Adc[uint8_t input];
    interface NetworkTime;
    interface Orders;
    interface ChangeFilter;
    interface Route;
    interface Pace;
    interface ReadingLog as Log;
    interface Collect;
  }
}
implementation {
  enum { LEAST_FOR_FLASH = 3755 }; /* 2.75 V: the flash's 2.7 V and a margin for its own load */

  STATIC_ASSERT(each_channel_has_a_bit, CHANNEL_COUNT <= 16);
  STATIC_ASSERT(a_reading_fits_a_batch, sizeof(collection_header_t) + sizeof(record_header_t) +
                                            sizeof(sparse_reading_t) <= MAX_PAYLOAD);

  const uint8_t addresses[CHANNEL_COUNT] = CHANNEL_ADDRESSES;

  sparse_reading_t reading;
  uint8_t channel; /* the one being read */
  bool busy, measures;
  uint16_t supply = NO_COUNT;
  uint32_t recorded, measured;

  uint16_t epochsSkipped() {
    uint32_t last, skipped = reading.epoch;
    if (call Log.lastEpoch(&last)) skipped = last < reading.epoch ? reading.epoch - last - 1 : 0;
    return min(skipped, MOST_SKIPPED_EPOCHS);
  }

  /* After a reset the base counts on from its log, so that must never be far behind. */
  bool isLogStale() {
    uint32_t last;
    return !call Log.lastEpoch(&last) || reading.epoch - last > MOST_SKIPPED_EPOCHS;
  }

  void record() {
    uint8_t change = call ChangeFilter.judge(&reading);
    measured++;
    if (change == CHANGE_NONE) return;
    recorded++;
    reading.skipped = epochsSkipped() | (change == CHANGE_ENDS_RUN ? SKIPPED_UNCHANGED : 0);
    call Log.append(&reading, call Supply.mayWriteFlash());
    call Readings.send(&reading);
  }

  void finish() {
    busy = FALSE;
    supply = reading.counts[CHANNEL_VOLTAGE];
    if (measures) record();
    signal Supply.measured();
  }

  error_t read() {
    if (SHT11_CHANNELS >> channel & 1) return call Sht11.read[addresses[channel]]();
    return call Adc.read[addresses[channel]]();
  }

  void readFrom(uint8_t first) {
    for (channel = first; channel < CHANNEL_COUNT; channel++) {
      reading.counts[channel] = NO_COUNT;
      if (!measures && channel != CHANNEL_VOLTAGE) continue;
      if (read() == SUCCESS) return;
    }
    finish();
  }

  event void NetworkTime.epochStarted() {
    if (busy) return;
    reading.epoch = call NetworkTime.epoch();
    measures = call Orders.wantsReading() || (call Route.isBase() && isLogStale());
    if (!measures && call Pace.isResting() && call NetworkTime.stride() > 1) return;
    busy = TRUE;
    readFrom(0);
  }

  void readDone(error_t result, uint16_t count) {
    if (result == SUCCESS) reading.counts[channel] = count;
    readFrom(channel + 1);
  }

  event void Sht11.readDone[uint8_t measurement](error_t result, uint16_t count) {
    readDone(result, count);
  }

  event void Adc.readDone[uint8_t input](error_t result, uint16_t count) {
    readDone(result, count);
  }

  /* A sparse reading is a plain one with a field in front. */
  command void Readings.send(const sparse_reading_t *which) {
    if (which->skipped) call Collect.send(RECORD_SPARSE_READING, which, sizeof *which);
    else call Collect.send(RECORD_READING, &which->epoch, sizeof(reading_t));
  }

  command uint32_t Readings.recorded() { return recorded; }
  command uint32_t Readings.measured() { return measured; }

  command uint16_t Supply.count() { return supply; }

  command bool Supply.mayWriteFlash() { return supply != NO_COUNT && supply >= LEAST_FOR_FLASH; }

  event void NetworkTime.jumped() {}
  event void Orders.changed() {}
}
