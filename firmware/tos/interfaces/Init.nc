interface Init {
  /** Runs once, with interrupts off. */
  command error_t init();
}
