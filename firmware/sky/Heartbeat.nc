/** Shows that the timers run. */
interface Heartbeat {
  /** More often than once a second. */
  async event void beat();
}
