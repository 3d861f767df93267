/** Boots the board, then the components that wire to SoftwareInit, then the application. */
configuration MainC {
  provides interface Boot;
  uses interface Init as SoftwareInit;
}
implementation {
  components MainP, TinySchedulerC, BoardP, AlarmsP, ClockP, SpiC, LedsC, FlashC, WatchdogC;

  Boot = MainP;
  SoftwareInit = MainP.SoftwareInit;
  MainP.PlatformInit -> BoardP;
  MainP.Scheduler -> TinySchedulerC;

  BoardP.Clock -> ClockP;
  BoardP.Bus -> SpiC;
  BoardP.Flash -> FlashC;
  BoardP.Watchdog -> WatchdogC;
  BoardP.Heartbeat -> AlarmsP;
  BoardP.Leds -> LedsC;
}
