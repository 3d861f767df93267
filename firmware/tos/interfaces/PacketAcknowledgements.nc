/** The choice stays with the buffer. Never ask it of a broadcast. */
interface PacketAcknowledgements {
  async command error_t requestAck(message_t *msg);
  async command error_t noAck(message_t *msg);
  /** Valid in sendDone. */
  async command bool wasAcked(message_t *msg);
}
