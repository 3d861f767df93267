/** Each start resets the radio, so no fault in it outlasts a window. */
module RadioPowerP {
  provides interface Wake[uint8_t client];
  provides interface RadioMeter;
  uses interface SplitControl as Radio;
  uses interface LocalTime<T32khz>;
}
implementation {
  uint8_t holders; /* a bit each */
  bool on;
  uint32_t meteredUntil, seconds;
  uint16_t ticks;

  void meter() {
    uint32_t now = call LocalTime.get(), total = ticks + (on ? now - meteredUntil : 0);
    meteredUntil = now;
    seconds += total / TICKS_PER_SECOND;
    ticks = total % TICKS_PER_SECOND;
  }

  /* While the radio is changing state these give EBUSY, and its event brings us back here. */
  task void follow() {
    if (holders && !on) call Radio.start();
    else if (!holders && on) call Radio.stop();
  }

  command void Wake.hold[uint8_t client]() {
    holders |= 1 << client;
    if (!on) post follow();
  }

  command void Wake.release[uint8_t client]() {
    holders &= ~(1 << client);
    post follow();
  }

  event void Radio.startDone(error_t error) {
    meter();
    on = error == SUCCESS;
    post follow();
  }

  event void Radio.stopDone(error_t error) {
    meter();
    on = FALSE;
    post follow();
  }

  command void RadioMeter.get(uint32_t *wholeSeconds, uint16_t *milliseconds) {
    meter();
    *wholeSeconds = seconds;
    *milliseconds = ticks / TICKS_PER_MILLI;
  }
}
