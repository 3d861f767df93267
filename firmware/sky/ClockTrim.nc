/** Keeps the CPU's clock on frequency. */
interface ClockTrim {
  /** Correct the clock by one step if it is off. It blocks for about 2 ms. */
  command void trim();
  /** The frequency aimed at; or less, where heat has slowed the DCO beyond correction. */
  command uint32_t hertz();
}
