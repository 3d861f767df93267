/**
 * The SHT11, by its command. It is powered for one measurement at a time, which also revives one
 * that hangs. A missing sensor, a timeout and a bad CRC each fail the read.
 */
module Sht11P {
  provides interface Read<uint16_t>[uint8_t quantity];
  uses interface Timer<TMilli>;
}
implementation {
  enum {
    POWER_UP_MS = 13,
    POLL_MS = 32,
    TEMPERATURE_POLLS = 13, /* 14 bits take up to 320 ms */
    HUMIDITY_POLLS = 5,     /* 12 bits take up to 80 ms */
    RESET_CLOCKS = 9,
    CRC_POLYNOMIAL = 0x31,
  };
  enum { OFF, POWERING_UP, MEASURING };

  uint8_t state = OFF;
  uint8_t measured;
  uint8_t pollsLeft;

  /* About 3 us: the pull-up needs time to raise the data line. */
  void settle() __attribute__((noinline)) { __asm__ volatile("nop\n nop\n nop\n nop"); }

  void setClock(bool high) {
    if (high) P1OUT |= P1_SHT11_CLOCK;
    else P1OUT &= ~P1_SHT11_CLOCK;
    settle();
  }

  /* The line is only ever pulled low or released, since the sensor drives it too. */
  void setData(bool high) {
    if (high) P1DIR &= ~P1_SHT11_DATA;
    else P1DIR |= P1_SHT11_DATA;
    settle();
  }

  bool dataIsHigh() { return (P1IN & P1_SHT11_DATA) != 0; }

  /** One clock with this level on the line. Returns the level that was there. */
  bool clockBit(bool high) {
    setData(high);
    setClock(TRUE);
    high = dataIsHigh();
    setClock(FALSE);
    return high;
  }

  void startTransmission() {
    uint8_t i;
    for (i = 0; i < RESET_CLOCKS; i++) clockBit(TRUE);
    setClock(TRUE);
    setData(FALSE);
    setClock(FALSE);
    setClock(TRUE);
    setData(TRUE);
    setClock(FALSE);
  }

  /** Returns whether the sensor acknowledged. */
  bool writeByte(uint8_t byte) {
    uint8_t bit;
    for (bit = 0x80; bit; bit >>= 1) clockBit((byte & bit) != 0);
    return !clockBit(TRUE);
  }

  uint8_t readByte(bool acknowledge) {
    uint8_t i, byte = 0;
    for (i = 0; i < 8; i++) byte = byte << 1 | clockBit(TRUE);
    clockBit(!acknowledge);
    return byte;
  }

  uint8_t addToCrc(uint8_t crc, uint8_t byte) {
    uint8_t i;
    crc ^= byte;
    for (i = 0; i < 8; i++) crc = crc & 0x80 ? crc << 1 ^ CRC_POLYNOMIAL : crc << 1;
    return crc;
  }

  uint8_t reversed(uint8_t byte) {
    uint8_t i, mirror = 0;
    for (i = 0; i < 8; i++, byte >>= 1) mirror = mirror << 1 | (byte & 1);
    return mirror;
  }

  void finish(error_t result, uint16_t count) {
    call Timer.stop();
    P1OUT &= ~P1_SHT11_POWER;
    setData(FALSE); /* or the line would float, or feed the sensor */
    state = OFF;
    signal Read.readDone[measured](result, count);
  }

  void fetchResult() {
    uint8_t high = readByte(TRUE);
    uint8_t low = readByte(TRUE);
    uint8_t crc = addToCrc(addToCrc(addToCrc(0, measured), high), low);
    finish(reversed(readByte(FALSE)) == crc ? SUCCESS : FAIL, (uint16_t)high << 8 | low);
  }

  void startMeasuring() {
    startTransmission();
    if (!writeByte(measured)) {
      finish(ENOACK, 0);
      return;
    }
    state = MEASURING;
    pollsLeft = measured == SHT11_TEMPERATURE ? TEMPERATURE_POLLS : HUMIDITY_POLLS;
    call Timer.startPeriodic(POLL_MS);
  }

  command error_t Read.read[uint8_t quantity]() {
    if (state != OFF) return EBUSY;
    measured = quantity;
    setData(TRUE);
    P1OUT |= P1_SHT11_POWER;
    state = POWERING_UP;
    call Timer.startOneShot(POWER_UP_MS);
    return SUCCESS;
  }

  event void Timer.fired() {
    if (state == POWERING_UP) startMeasuring();
    else if (!dataIsHigh()) fetchResult();
    else if (--pollsLeft == 0) finish(ETIMEOUT, 0);
  }

  default event void Read.readDone[uint8_t quantity](error_t result, uint16_t count) {}
}
