/** Recognises a packet that is sent again because its ack was lost. */
interface Duplicates {
  /** Whether the packet has been here, which from now on it has. */
  command bool seenBefore(const collection_header_t *header);
}
