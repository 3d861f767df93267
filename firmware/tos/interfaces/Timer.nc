/** A timer that fires in a task. Starting it again replaces what it was doing. */
interface Timer<precision_t> {
  command void startPeriodic(uint32_t dt);
  command void startOneShot(uint32_t dt);
  /** t0 lies in the past. */
  command void startPeriodicAt(uint32_t t0, uint32_t dt);
  command void startOneShotAt(uint32_t t0, uint32_t dt);
  command void stop();
  event void fired();

  command bool isRunning();
  command bool isOneShot();
  command uint32_t getNow();
  command uint32_t gett0();
  command uint32_t getdt();
}
