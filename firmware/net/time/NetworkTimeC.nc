configuration NetworkTimeC {
  provides interface NetworkTime;
  provides interface Dawn;
}
implementation {
  components NetworkTimeP, DriftP, MainC, AdvertC, PacketC, SettingsC, ReadingLogC;
  components TimersP, new TimerMilliC() as EpochTimer;

  NetworkTime = NetworkTimeP;
  Dawn = NetworkTimeP;
  NetworkTimeP.Boot -> MainC;
  NetworkTimeP.Adverts -> AdvertC;
  NetworkTimeP.Drift -> DriftP;
  NetworkTimeP.PacketTime -> PacketC;
  NetworkTimeP.AMPacket -> PacketC;
  NetworkTimeP.Settings -> SettingsC;
  NetworkTimeP.Log -> ReadingLogC;
  NetworkTimeP.LocalTime -> TimersP;
  NetworkTimeP.Timer -> EpochTimer;

  components SearchP, new WakeC(), new TimerMilliC() as SearchTimer;
  SearchP.Boot -> MainC;
  SearchP.NetworkTime -> NetworkTimeP;
  SearchP.Company -> NetworkTimeP;
  SearchP.Adverts -> AdvertC;
  SearchP.Alert -> AdvertC;
  SearchP.Settings -> SettingsC;
  SearchP.Wake -> WakeC;
  SearchP.Timer -> SearchTimer;
}
