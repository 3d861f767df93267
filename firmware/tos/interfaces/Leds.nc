interface Leds {
  async command void led0On();
  async command void led0Off();
  async command void led0Toggle();
  async command void led1On();
  async command void led1Off();
  async command void led1Toggle();
  async command void led2On();
  async command void led2Off();
  async command void led2Toggle();
  /** A mask of LEDS_LED0, LEDS_LED1 and LEDS_LED2. */
  async command uint8_t get();
  async command void set(uint8_t leds);
}
