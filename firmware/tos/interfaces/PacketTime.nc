/**
 * Tells a receiver when something happened, in the receiver's own ticks, however long the message
 * waited for the channel. The radio uses the last four bytes of the payload for that.
 */
interface PacketTime {
  /** Before sending: the event's local time. */
  command void setEventTime(message_t *msg, uint32_t localTime);
  /** After receiving: FALSE if the message's arrival could not be timed. */
  command bool isValid(message_t *msg);
  command uint32_t eventTime(message_t *msg);
}
