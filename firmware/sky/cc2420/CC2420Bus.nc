/** The CC2420's SPI commands. Each is one whole transfer. */
interface CC2420Bus {
  /** Returns the status from just before the strobe took effect. */
  command uint8_t strobe(uint8_t strobe);
  command uint16_t readRegister(uint8_t address);
  command void writeRegister(uint8_t address, uint16_t value);
  command void writeRam(uint16_t address, const void *bytes, uint8_t count);
  command void writeFifo(const void *bytes, uint8_t count);
  command void readFifo(void *bytes, uint8_t count);
}
