/** First in, first out. */
interface RecordQueue {
  /** FALSE if fewer than `reserve` bytes would stay free. */
  command bool push(const record_header_t *header, const void *record, uint16_t reserve);
  /** Move as many whole records as fit into `batch`, and return their length. */
  command uint8_t take(void *batch, uint8_t room);
  command uint16_t used();
}
