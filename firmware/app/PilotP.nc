/**
 * Starts the base's serial line. Every few seconds one LED flashes: blue at the base, green on a
 * mote with a way to the base or at rest, and red on one without. Ten minutes after a boot, which
 * is when people look, the flashes become rare. A mote that is to be carried blinks all three.
 */
module PilotP {
  uses {
    interface Boot;
    interface StdControl as Serial;
    interface Route;
    interface Orders;
    interface Leds;
    interface Timer<TMilli>;
  }
}
implementation {
  enum { FLASH_MS = 8, EAGER_DARK_MS = 4 * MS_PER_SECOND, EAGER_FLASHES = 150, BLINK_MS = 32 };
  #define DARK_MS (60UL * MS_PER_SECOND)
  #define MOST_BLINKS 86400UL /* a day's, which take a two-hundredth of the batteries */

  uint8_t eagerFlashesLeft = EAGER_FLASHES;
  uint32_t blinksLeft;

  event void Boot.booted() {
    if (call Route.isBase()) call Serial.start();
    call Timer.startOneShot(EAGER_DARK_MS);
  }

  event void Orders.changed() {
    blinksLeft = call Orders.blinks() ? MOST_BLINKS : 0;
    if (blinksLeft) call Timer.startOneShot(0);
  }

  uint8_t colour() {
    if (call Route.isBase()) return LEDS_LED2;
    return call Route.parent() != NO_MOTE || call Orders.role() == ROLE_RESTING ? LEDS_LED1
                                                                                : LEDS_LED0;
  }

  uint32_t darkness() {
    if (blinksLeft) return MS_PER_SECOND - BLINK_MS;
    return eagerFlashesLeft ? EAGER_DARK_MS : DARK_MS;
  }

  event void Timer.fired() {
    if (call Leds.get()) {
      call Leds.set(0);
      call Timer.startOneShot(darkness());
    } else if (blinksLeft) {
      call Leds.set(LEDS_LED0 | LEDS_LED1 | LEDS_LED2);
      call Timer.startOneShot(BLINK_MS);
      blinksLeft--;
    } else {
      call Leds.set(colour());
      call Timer.startOneShot(FLASH_MS);
      if (eagerFlashesLeft) eagerFlashesLeft--;
    }
  }
}
