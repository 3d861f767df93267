interface Boot {
  /** Every component is initialised and interrupts are on. */
  event void booted();
}
