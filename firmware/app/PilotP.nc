/**
 * Starts the base's serial line. Every few seconds one LED flashes: blue at the base, green on a
 * mote with a way to the base, and red on one without. Ten minutes after a boot, which is when
 * people look, the flashes become rare.
 */
module PilotP {
  uses {
    interface Boot;
    interface StdControl as Serial;
    interface Route;
    interface Leds;
    interface Timer<TMilli>;
  }
}
implementation {
  enum { FLASH_MS = 8, EAGER_DARK_MS = 4 * MS_PER_SECOND, EAGER_FLASHES = 150 };
  #define DARK_MS (60UL * MS_PER_SECOND)

  uint8_t eagerFlashesLeft = EAGER_FLASHES;

  event void Boot.booted() {
    if (call Route.isBase()) call Serial.start();
    call Timer.startOneShot(EAGER_DARK_MS);
  }

  uint8_t colour() {
    if (call Route.isBase()) return LEDS_LED2;
    return call Route.parent() == NO_MOTE ? LEDS_LED0 : LEDS_LED1;
  }

  event void Timer.fired() {
    if (call Leds.get()) {
      call Leds.set(0);
      call Timer.startOneShot(eagerFlashesLeft ? EAGER_DARK_MS : DARK_MS);
    } else {
      call Leds.set(colour());
      call Timer.startOneShot(FLASH_MS);
      if (eagerFlashesLeft) eagerFlashesLeft--;
    }
  }
}
