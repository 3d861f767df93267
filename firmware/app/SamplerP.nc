/** As each epoch starts a sensor reads every channel, one after another; others only the supply. */
module SamplerP {
  provides interface Get<uint32_t> as Samples;
  provides interface Supply;
  uses {
    interface Read<uint16_t> as Sht11[uint8_t measurement];
    interface Read<uint16_t> as Adc[uint8_t input];
    interface NetworkTime;
    interface Orders;
    interface Route;
    interface ReadingLog as Log;
    interface Collect;
  }
}
implementation {
  enum { LEAST_FOR_FLASH = 3755 }; /* 2.75 V: the flash's 2.7 V and a margin for its own load */

  STATIC_ASSERT(each_channel_has_a_bit, CHANNEL_COUNT <= 16);
  STATIC_ASSERT(a_reading_fits_a_batch, sizeof(collection_header_t) + sizeof(record_header_t) +
                                            sizeof(reading_t) <= MAX_PAYLOAD);

  const uint8_t addresses[CHANNEL_COUNT] = CHANNEL_ADDRESSES;

  reading_t reading;
  uint8_t channel; /* the one being read */
  bool busy, reports, logs;
  uint16_t supply = NO_COUNT;
  uint32_t samples;

  void finish() {
    busy = FALSE;
    supply = reading.counts[CHANNEL_VOLTAGE];
    if (logs) call Log.append(&reading, call Supply.mayWriteFlash());
    if (reports) call Collect.send(RECORD_READING, &reading, sizeof reading);
    signal Supply.measured();
  }

  error_t read() {
    if (SHT11_CHANNELS >> channel & 1) return call Sht11.read[addresses[channel]]();
    return call Adc.read[addresses[channel]]();
  }

  void readFrom(uint8_t first) {
    for (channel = first; channel < CHANNEL_COUNT; channel++) {
      reading.counts[channel] = NO_COUNT;
      if (!logs && channel != CHANNEL_VOLTAGE) continue;
      if (read() == SUCCESS) return;
    }
    finish();
  }

  event void NetworkTime.epochStarted() {
    if (busy) return;
    busy = TRUE;
    reports = call Orders.role() == ROLE_SENSOR;
    logs = reports || call Route.isBase(); /* its log tells a base how far it had counted */
    samples += reports;
    reading.epoch = call NetworkTime.epoch();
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

  command uint32_t Samples.get() { return samples; }

  command uint16_t Supply.count() { return supply; }

  command bool Supply.mayWriteFlash() { return supply != NO_COUNT && supply >= LEAST_FOR_FLASH; }

  event void NetworkTime.jumped() {}
  event void Orders.changed() {}
}
