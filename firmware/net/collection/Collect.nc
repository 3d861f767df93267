/** Records for the collector. */
interface Collect {
  /** Copies the record into the queue, where it waits for a batch. ENOMEM if that is full. */
  command error_t send(uint8_t kind, const void *record, uint8_t length);
  /** Send what is queued at the first chance. */
  command void flush();
  /** Whether the queue is short enough for records that could wait. */
  command bool hasRoomToSpare();

  /** Counts since boot. Transmissions are of batches, retries and other motes' included. */
  command uint32_t transmissions();
  command uint16_t duplicates();
  command uint16_t dropped();
  /** Those of other motes. The count wraps. */
  command uint16_t readingsForwarded();
}
