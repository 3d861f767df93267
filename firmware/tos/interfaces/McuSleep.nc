/** Both commands need interrupts off, and leave them off. */
interface McuSleep {
  /** Serve interrupts until one of them calls wake(). */
  async command void sleep();
  async command void wake();
}
