interface SpiByte {
  /** Send a byte, and return the one that came in meanwhile. */
  command uint8_t write(uint8_t byte);
}
