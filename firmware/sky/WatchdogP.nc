/**
 * Resets a mote whose timers or tasks have stopped for a second: it takes both to feed the dog.
 * An interrupt that has no handler resets the mote the same way.
 */
module WatchdogP {
  provides interface Init;
  provides interface Get<uint8_t> as ResetCause;
  uses interface Heartbeat;
}
implementation {
  uint8_t cause;

  task void feed() { WDTCTL = WDT_KEY | WDT_RESTART | WDT_ONE_SECOND; }

  command error_t Init.init() {
    cause = IFG1 & IFG1_WATCHDOG ? RESET_WATCHDOG : RESET_POWER;
    IFG1 &= ~IFG1_WATCHDOG;
    post feed();
    return SUCCESS;
  }

  async event void Heartbeat.beat() { post feed(); }

  command uint8_t ResetCause.get() { return cause; }
}
