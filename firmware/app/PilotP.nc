/**
 * Starts the radio, and at the base the serial line. Every few seconds one LED flashes: blue at the
 * base, green on a mote with a way to the base, and red on one without.
 */
module PilotP {
  uses {
    interface Boot;
    interface SplitControl as Radio;
    interface StdControl as Serial;
    interface Route;
    interface Leds;
    interface Timer<TMilli>;
  }
}
implementation {
  enum { FLASH_MS = 8, DARK_MS = 8 * MS_PER_SECOND };

  event void Boot.booted() {
    if (call Route.isBase()) call Serial.start();
    call Radio.start();
    call Timer.startOneShot(DARK_MS);
  }

  uint8_t colour() {
    if (call Route.isBase()) return LEDS_LED2;
    return call Route.parent() == NO_MOTE ? LEDS_LED0 : LEDS_LED1;
  }

  event void Timer.fired() {
    bool wasLit = call Leds.get() != 0;
    call Leds.set(wasLit ? 0 : colour());
    call Timer.startOneShot(wasLit ? DARK_MS : FLASH_MS);
    if (wasLit) call Radio.start(); /* in case it failed to; otherwise this does nothing */
  }

  event void Radio.startDone(error_t error) {}
  event void Radio.stopDone(error_t error) {}
}
