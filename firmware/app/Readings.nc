/** This mote's readings, on their way to the collector. */
interface Readings {
  /** Queues one, in the shortest record that holds it. */
  command void send(const sparse_reading_t *reading);
  /** Counts since boot: readings that were to be sent, and all that were measured. */
  command uint32_t recorded();
  command uint32_t measured();
}
