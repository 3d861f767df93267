/** Reports the mote's health on joining and every few epochs, and acknowledges each command. */
module StatusP {
  uses {
    interface Boot;
    interface Orders;
    interface NetworkTime;
    interface Route;
    interface Collect;
    interface Supply;
    interface ReadingLog as Log;
    interface RadioMeter;
    interface Readings;
    interface Get<uint8_t> as ResetCause;
    interface Get<const serial_number_t *> as SerialNumber;
    interface Timer<TMilli> as ReportTimer;
    interface Timer<TMilli> as HourTimer;
  }
}
implementation {
  enum { SETTLE_MS = 512, HOUR_S = 3600 };

  bool hasJoined;
  uint32_t joined, hours;

  uint32_t uptime() {
    return hours * HOUR_S + (call HourTimer.getNow() - call HourTimer.gett0()) / MS_PER_SECOND;
  }

  void report() {
    const serial_number_t *serial = call SerialNumber.get();
    extended_status_t status;
    uint32_t seconds;
    uint16_t milliseconds;
    call RadioMeter.get(&seconds, &milliseconds);
    status.epoch = call NetworkTime.epoch();
    status.joined = joined;
    status.version = call Orders.version();
    status.role = call Orders.role();
    status.cost = call Route.cost();
    status.samples = call Readings.recorded();
    status.transmissions = call Collect.transmissions();
    status.duplicates = call Collect.duplicates();
    status.dropped = call Collect.dropped();
    status.uptime_s = uptime();
    status.radio_s = seconds;
    status.radio_ms = milliseconds;
    status.voltage = call Supply.count();
    status.logged = call Log.countInFlash();
    status.reset = call ResetCause.get();
    status.protocol = PROTOCOL_VERSION;
    status.measurements = call Readings.measured();
    if (serial) memcpy(status.serial, serial, sizeof *serial);
    call Collect.send(RECORD_EXTENDED_STATUS, &status,
                      sizeof status - (serial ? 0 : sizeof *serial));
  }

  event void Boot.booted() { call HourTimer.startPeriodic((uint32_t)HOUR_S * MS_PER_SECOND); }

  event void HourTimer.fired() {
    uint32_t seconds;
    uint16_t milliseconds;
    hours++;
    call RadioMeter.get(&seconds, &milliseconds); /* its clock wraps if left for 36 hours */
  }

  event void ReportTimer.fired() {
    if (!hasJoined) return;
    report();
    call Collect.flush();
  }

  event void NetworkTime.jumped() {
    if (!hasJoined) joined = call NetworkTime.epoch();
    hasJoined = TRUE;
    call ReportTimer.startOneShot(SETTLE_MS);
  }

  event void Orders.changed() { call ReportTimer.startOneShot(SETTLE_MS); }

  event void Supply.measured() {
    if (call Orders.wantsStatus()) report();
  }

  event void NetworkTime.epochStarted() {}
}
