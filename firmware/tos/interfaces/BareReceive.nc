interface BareReceive {
  /** Returns a buffer for the next message, which may be this one. */
  event message_t *receive(message_t *msg);
}
