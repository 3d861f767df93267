configuration WatchdogC {
  provides interface Init;
  provides interface Get<uint8_t> as ResetCause;
}
implementation {
  components WatchdogP, AlarmsP;

  Init = WatchdogP;
  ResetCause = WatchdogP;
  WatchdogP.Heartbeat -> AlarmsP;
}
