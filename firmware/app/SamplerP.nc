/** As each epoch starts a sensor reads every channel, one after another; others only the supply. */
module SamplerP {
  provides interface Get<uint32_t> as Samples;
  provides interface Supply;
  uses {
    interface Read<uint16_t> as Sensor[uint8_t channel];
    interface NetworkTime;
    interface Orders;
    interface Route;
    interface ReadingLog as Log;
    interface Collect;
  }
}
implementation {
  enum { LEAST_FOR_FLASH = 3755 }; /* 2.75 V: the flash's 2.7 V and a margin for its own load */

  reading_t reading;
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

  void readFrom(uint8_t channel) {
    for (; channel < CHANNEL_COUNT; channel++) {
      reading.counts[channel] = NO_COUNT;
      if (!logs && channel != CHANNEL_VOLTAGE) continue;
      if (call Sensor.read[channel]() == SUCCESS) return;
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

  event void Sensor.readDone[uint8_t channel](error_t result, uint16_t count) {
    if (result == SUCCESS) reading.counts[channel] = count;
    readFrom(channel + 1);
  }

  command uint32_t Samples.get() { return samples; }

  command uint16_t Supply.count() { return supply; }

  command bool Supply.mayWriteFlash() { return supply != NO_COUNT && supply >= LEAST_FOR_FLASH; }

  event void NetworkTime.jumped() {}
  event void Orders.changed() {}

  default command error_t Sensor.read[uint8_t channel]() { return FAIL; }
}
