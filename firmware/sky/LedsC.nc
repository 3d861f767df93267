/** LED 0 is red, 1 green and 2 blue. A low pin lights one. */
module LedsC {
  provides interface Leds;
}
implementation {
  enum { ALL = 7 };

  void light(uint8_t leds) { atomic P5OUT &= ~(leds << P5_LEDS_SHIFT); }
  void darken(uint8_t leds) { atomic P5OUT |= leds << P5_LEDS_SHIFT; }
  void toggle(uint8_t leds) { atomic P5OUT ^= leds << P5_LEDS_SHIFT; }

  async command void Leds.led0On() { light(LEDS_LED0); }
  async command void Leds.led1On() { light(LEDS_LED1); }
  async command void Leds.led2On() { light(LEDS_LED2); }
  async command void Leds.led0Off() { darken(LEDS_LED0); }
  async command void Leds.led1Off() { darken(LEDS_LED1); }
  async command void Leds.led2Off() { darken(LEDS_LED2); }
  async command void Leds.led0Toggle() { toggle(LEDS_LED0); }
  async command void Leds.led1Toggle() { toggle(LEDS_LED1); }
  async command void Leds.led2Toggle() { toggle(LEDS_LED2); }

  async command uint8_t Leds.get() { return (uint8_t)~P5OUT >> P5_LEDS_SHIFT & ALL; }

  async command void Leds.set(uint8_t leds) {
    darken(~leds & ALL);
    light(leds & ALL);
  }
}
