#define CYCLES(microseconds) ((microseconds) * 42 / 10)
/* A call would take too long: a bit must be sampled within 63 cycles. */
#define AWAIT(start, cycles) while ((uint16_t)(TAR - (start)) < (cycles)) {}

/** Reads the board's serial number over 1-Wire, once, while interrupts are still off. */
module Ds2411P {
  provides interface Init;
  provides interface Get<const serial_number_t *> as SerialNumber;
}
implementation {
  enum { READ_ROM = 0x33, FAMILY = 0x01, CRC_POLYNOMIAL = 0x8C };

  /* From the start of a pulse. Each wait runs over by up to 3 us. */
  enum {
    RESET = CYCLES(500),
    PRESENCE = CYCLES(64), /* after the reset's end */
    ONE_PULSE = CYCLES(6),
    SAMPLE = CYCLES(10),
    ZERO_PULSE = CYCLES(64),
    SLOT = CYCLES(76),
  };

  serial_number_t number;
  bool isValid;
  uint8_t crc;

  /** Returns whether a chip has answered. */
  bool reset() {
    uint16_t start = TAR;
    bool isPresent;
    P2DIR |= P2_ONE_WIRE;
    AWAIT(start, RESET);
    P2DIR &= ~P2_ONE_WIRE;
    start = TAR;
    AWAIT(start, PRESENCE);
    isPresent = !(P2IN & P2_ONE_WIRE);
    AWAIT(start, RESET);
    return isPresent;
  }

  /** To read a bit is to write a one, and see whether the chip holds the line low. */
  bool exchangeBit(bool bit) {
    uint16_t pulse = bit ? ONE_PULSE : ZERO_PULSE, start = TAR;
    uint8_t pins;
    P2DIR |= P2_ONE_WIRE;
    AWAIT(start, pulse);
    P2DIR &= ~P2_ONE_WIRE;
    AWAIT(start, SAMPLE);
    pins = P2IN;
    AWAIT(start, SLOT);
    return (pins & P2_ONE_WIRE) != 0;
  }

  uint8_t exchange(uint8_t byte) {
    uint8_t i;
    for (i = 0; i < 8; i++) {
      bool bit = exchangeBit(byte & 1);
      byte = byte >> 1 | bit << 7;
      crc = crc >> 1 ^ ((crc ^ bit) & 1 ? CRC_POLYNOMIAL : 0);
    }
    return byte;
  }

  /* A line that is stuck low passes the CRC, but not as the family. */
  bool readRom() {
    uint8_t family, i = sizeof number.bytes;
    exchange(READ_ROM);
    crc = 0;
    family = exchange(0xFF);
    while (i--) number.bytes[i] = exchange(0xFF);
    exchange(0xFF);
    return family == FAMILY && crc == 0;
  }

  command error_t Init.init() {
    P2DIR &= ~P2_ONE_WIRE;
    P2OUT &= ~P2_ONE_WIRE;
    isValid = reset() && readRom();
    P2OUT |= P2_ONE_WIRE;
    P2DIR |= P2_ONE_WIRE;
    return SUCCESS;
  }

  command const serial_number_t *SerialNumber.get() { return isValid ? &number : NULL; }
}
