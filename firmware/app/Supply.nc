/** The battery, as last measured. Every role measures it in each epoch. */
interface Supply {
  /** The raw count, or NO_COUNT. */
  command uint16_t count();
  command bool mayWriteFlash();
  event void measured();
}
