/** Records of one size, of which the oldest make way for new ones. It outlasts a reset. */
interface FlashLog {
  command uint16_t count();
  /** The oldest has index 0. FAIL for one that a power cut has spoilt; EBUSY during an erase. */
  command error_t read(uint16_t index, void *record);
  /** EBUSY while it makes room: try again in a few seconds. Needs a supply of 2.7 V. */
  command error_t append(const void *record);
  /** Forget every record. */
  command void clear();
}
