configuration NetworkTimeC {
  provides interface NetworkTime;
}
implementation {
  components NetworkTimeP, MainC, AdvertC, PacketC, SettingsC, new TimerMilliC();

  NetworkTime = NetworkTimeP;
  NetworkTimeP.Boot -> MainC;
  NetworkTimeP.Adverts -> AdvertC;
  NetworkTimeP.PacketTime -> PacketC;
  NetworkTimeP.Settings -> SettingsC;
  NetworkTimeP.Timer -> TimerMilliC;
}
