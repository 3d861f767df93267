/** All timers. Components wire to TimerMilliC or Timer32khzC instead. */
configuration TimersP {
  provides {
    interface Timer<TMilli> as Milli[uint8_t id];
    interface Timer<T32khz> as Ticks[uint8_t id];
    interface LocalTime<T32khz>;
  }
}
implementation {
  components MainC, AlarmsP;
  components new VirtualizeTimerP(TMilli, uniqueCount("TimerMilliC")) as MilliTimers;
  components new VirtualizeTimerP(T32khz, uniqueCount("Timer32khzC")) as TickTimers;

  Milli = MilliTimers;
  Ticks = TickTimers;
  LocalTime = TickTimers;
  MainC.SoftwareInit -> AlarmsP;
  MilliTimers.Alarm -> AlarmsP.Milli;
  TickTimers.Alarm -> AlarmsP.Ticks;
}
