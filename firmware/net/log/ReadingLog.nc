/** This mote's readings, by epoch. */
interface ReadingLog {
  /** `mayWriteFlash`: the supply allows it. If not, the latest readings are kept in RAM. */
  command void append(const sparse_reading_t *reading, bool mayWriteFlash);
  /** The first reading from that epoch on. FAIL if there is none; EBUSY: ask again later. */
  command error_t find(uint32_t epoch, sparse_reading_t *reading);
  /** FALSE if the log is empty. */
  command bool lastEpoch(uint32_t *epoch);
  command uint16_t countInFlash();
}
