interface PacketRssi {
  /** The strength of a received message, in dBm. */
  command int8_t get(message_t *msg);
}
