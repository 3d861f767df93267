interface UartStream {
  /** The bytes must stay as they are until sendDone. */
  async command error_t send(const uint8_t *bytes, uint16_t length);
  async event void sendDone();
  async event void receivedByte(uint8_t byte);
}
