/** First in, first out. */
interface PacketQueue {
  /** Add a packet that is given in two parts. FALSE if there is no room. */
  command bool push(const void *head, uint8_t headLength, const void *body, uint8_t bodyLength);
  /** Copy out the oldest packet and return its length; 0 if there is none. */
  command uint8_t peek(void *packet);
  command void pop();
}
