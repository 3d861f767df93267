/** A sensor reads every channel, one after another, as each epoch starts. */
module SamplerP {
  provides interface Get<uint32_t> as Samples;
  uses {
    interface Read<uint16_t> as Sensor[uint8_t channel];
    interface Phases;
    interface Orders;
    interface Collect;
  }
}
implementation {
  enum { IDLE, READING, READY };

  uint8_t state = IDLE;
  reading_t reading;
  uint32_t samples;

  void readFrom(uint8_t channel) {
    for (; channel < CHANNEL_COUNT; channel++) {
      reading.counts[channel] = NO_COUNT;
      if (call Sensor.read[channel]() == SUCCESS) return;
    }
    state = READY;
  }

  void report() {
    if (state != READY) return;
    state = IDLE;
    call Collect.send(RECORD_READING, &reading, sizeof reading);
  }

  event void Phases.started(uint32_t epoch) {
    report(); /* one is left over if the last epoch was cut short */
    if (state != IDLE || call Orders.role() != ROLE_SENSOR) return;
    state = READING;
    samples++;
    reading.epoch = epoch;
    readFrom(0);
  }

  event void Sensor.readDone[uint8_t channel](error_t result, uint16_t count) {
    if (result == SUCCESS) reading.counts[channel] = count;
    readFrom(channel + 1);
  }

  event void Phases.reportsDue() { report(); }

  command uint32_t Samples.get() { return samples; }

  event void Phases.beaconDue() {}
  event void Orders.changed() {}

  default command error_t Sensor.read[uint8_t channel]() { return FAIL; }
}
