#include "cc2420.h"

module CC2420BusP {
  provides interface CC2420Bus as Bus;
  uses interface SpiByte;
}
implementation {
  enum { READ = 0x40, RAM = 0x80 };

  uint8_t begin(uint8_t address) {
    P4OUT &= ~P4_RADIO_DESELECT;
    return call SpiByte.write(address);
  }

  void end() { P4OUT |= P4_RADIO_DESELECT; }

  void writeAll(const uint8_t *bytes, uint8_t count) {
    while (count--) call SpiByte.write(*bytes++);
  }

  command uint8_t Bus.strobe(uint8_t strobe) {
    uint8_t status = begin(strobe);
    end();
    return status;
  }

  command uint16_t Bus.readRegister(uint8_t address) {
    uint16_t value;
    begin(READ | address);
    value = (uint16_t)call SpiByte.write(0) << 8;
    value |= call SpiByte.write(0);
    end();
    return value;
  }

  command void Bus.writeRegister(uint8_t address, uint16_t value) {
    begin(address);
    call SpiByte.write(value >> 8);
    call SpiByte.write(value);
    end();
  }

  command void Bus.writeRam(uint16_t address, const void *bytes, uint8_t count) {
    begin(RAM | (address & 0x7F));
    call SpiByte.write(address >> 1 & 0xC0);
    writeAll(bytes, count);
    end();
  }

  command void Bus.writeFifo(const void *bytes, uint8_t count) {
    begin(CC2420_TXFIFO);
    writeAll(bytes, count);
    end();
  }

  command void Bus.readFifo(void *bytes, uint8_t count) {
    uint8_t *next = bytes;
    begin(READ | CC2420_RXFIFO);
    while (count--) *next++ = call SpiByte.write(0);
    end();
  }
}
