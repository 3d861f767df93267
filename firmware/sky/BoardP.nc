/** Brings the board to a known, low-power state. The red LED stays lit if the crystal is dead. */
module BoardP {
  provides interface Init;
  uses {
    interface Init as Clock;
    interface Init as Bus;
    interface SpiByte;
    interface Leds;
  }
}
implementation {
  enum { FLASH_POWER_UP_TICKS = 328, FLASH_DEEP_POWER_DOWN = 0xB9 };

  /* Unused pins are outputs, since a floating input draws current. Levels come before directions. */
  void parkPins() {
    P1OUT = 0x00; P1DIR = 0xE0;
    P2OUT = 0x30; P2DIR = 0x7B;
    P3OUT = 0x00; P3DIR = 0x71;
    P4OUT = 0xDD; P4DIR = 0xFD;
    P5OUT = 0xFF; P5DIR = 0xFF;
    P6OUT = 0x00; P6DIR = 0xFF & ~P6_LIGHT_SENSORS;
    P6SEL = P6_LIGHT_SENSORS;
  }

  void putFlashToSleep() {
    uint16_t start = readCrystal();
    while ((uint16_t)(readCrystal() - start) < FLASH_POWER_UP_TICKS) {}
    P4OUT &= ~P4_FLASH_DESELECT;
    call SpiByte.write(FLASH_DEEP_POWER_DOWN);
    P4OUT |= P4_FLASH_DESELECT;
  }

  command error_t Init.init() {
    parkPins();
    call Leds.led0On();
    call Clock.init();
    call Bus.init();
    putFlashToSleep();
    call Leds.led0Off();
    return SUCCESS;
  }
}
