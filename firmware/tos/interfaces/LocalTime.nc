interface LocalTime<precision_t> {
  /** Time since boot. It wraps, so compare differences. */
  async command uint32_t get();
}
