interface Scheduler {
  /** Run tasks in the order of their posting, and sleep when there is none. Never returns. */
  command void taskLoop();
}
