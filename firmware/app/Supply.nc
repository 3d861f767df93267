/** The battery, as last measured: in each epoch, but for those slept through between wakes. */
interface Supply {
  /** The raw count, or NO_COUNT. */
  command uint16_t count();
  command bool mayWriteFlash();
  event void measured();
}
