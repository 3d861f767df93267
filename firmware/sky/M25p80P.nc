/** The log flash. It sleeps between commands, and is polled while it erases. */
module M25p80P {
  provides interface Init;
  provides interface Flash;
  uses interface SpiByte;
  uses interface Timer<TMilli>;
}
implementation {
  enum {
    PROGRAM = 0x02,
    READ = 0x03,
    READ_STATUS = 0x05,
    WRITE_ENABLE = 0x06,
    WAKE = 0xAB,
    SLEEP = 0xB9,
    ERASE_SECTOR = 0xD8,
    STATUS_BUSY = 0x01,
  };
  enum {
    POWER_UP_TICKS = 330,
    SETTLE_TICKS = 2,     /* it takes up to 30 us to wake, and 3 us to fall asleep */
    PROGRAM_TICKS = 200,  /* at most 5 ms */
    ERASE_POLL_MS = 128,
    ERASE_POLLS = 32,     /* at most 3 s */
  };

  uint8_t erasePollsLeft;

  void begin(uint8_t instruction) {
    P4OUT &= ~P4_FLASH_DESELECT;
    call SpiByte.write(instruction);
  }

  void beginAt(uint8_t instruction, uint32_t address) {
    begin(instruction);
    call SpiByte.write(address >> 16);
    call SpiByte.write(address >> 8);
    call SpiByte.write(address);
  }

  void end() { P4OUT |= P4_FLASH_DESELECT; }

  void send(uint8_t instruction) {
    begin(instruction);
    end();
    waitTicks(SETTLE_TICKS);
  }

  bool isBusy() {
    uint8_t status;
    begin(READ_STATUS);
    status = call SpiByte.write(0);
    end();
    return status & STATUS_BUSY;
  }

  /* After a watchdog reset the chip may be asleep, or still erasing. */
  command error_t Init.init() {
    uint8_t polls = ERASE_POLLS;
    waitTicks(POWER_UP_TICKS);
    send(WAKE);
    while (isBusy() && polls--) waitTicks(ERASE_POLL_MS * TICKS_PER_MILLI);
    send(SLEEP);
    return SUCCESS;
  }

  command error_t Flash.read(uint32_t address, void *bytes, uint8_t count) {
    uint8_t *next = bytes;
    if (erasePollsLeft) return EBUSY;
    send(WAKE);
    beginAt(READ, address);
    while (count--) *next++ = call SpiByte.write(0);
    end();
    send(SLEEP);
    return SUCCESS;
  }

  command error_t Flash.program(uint32_t address, const void *bytes, uint8_t count) {
    const uint8_t *next = bytes;
    uint16_t started;
    bool busy;
    if (erasePollsLeft) return EBUSY;
    send(WAKE);
    send(WRITE_ENABLE);
    beginAt(PROGRAM, address);
    while (count--) call SpiByte.write(*next++);
    end();
    started = readCrystal();
    do {
      waitTicks(2 * SETTLE_TICKS);
      busy = isBusy();
    } while (busy && (uint16_t)(readCrystal() - started) < PROGRAM_TICKS);
    send(SLEEP);
    return busy ? ETIMEOUT : SUCCESS;
  }

  command error_t Flash.erase(uint32_t address) {
    if (erasePollsLeft) return EBUSY;
    send(WAKE);
    send(WRITE_ENABLE);
    beginAt(ERASE_SECTOR, address);
    end();
    erasePollsLeft = ERASE_POLLS;
    call Timer.startOneShot(ERASE_POLL_MS);
    return SUCCESS;
  }

  event void Timer.fired() {
    if (isBusy() && --erasePollsLeft) {
      call Timer.startOneShot(ERASE_POLL_MS);
    } else {
      erasePollsLeft = 0;
      send(SLEEP);
    }
  }
}
