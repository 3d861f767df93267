/** Records for the collector. */
interface Collect {
  /** Copies the record, and tries until the next hop has it. ENOMEM if the queue is full. */
  command error_t send(uint8_t kind, const void *record, uint8_t length);
  /** Send nothing by radio for this long, so that beacons have the channel. */
  command void holdFor(uint32_t milliseconds);

  /** Counts since boot. Transmissions include retries and other motes' records. */
  command uint32_t transmissions(uint8_t kind);
  command uint16_t duplicates();
  command uint16_t dropped();
}
