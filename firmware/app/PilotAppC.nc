/** The one image. Its settings say whether a mote is the base. */
configuration PilotAppC {}
implementation {
  components MainC, LedsC, RandomC, SensorsC, MacC, PacketC, ActiveMessageC, SerialActiveMessageC;
  components AdvertC, NetworkTimeC, CollectionC, DisseminationC;

  components PilotP, new TimerMilliC() as FlashTimer;
  PilotP.Boot -> MainC;
  PilotP.Radio -> ActiveMessageC;
  PilotP.Serial -> SerialActiveMessageC;
  PilotP.Route -> CollectionC;
  PilotP.Leds -> LedsC;
  PilotP.Timer -> FlashTimer;

  components PhasesP, new TimerMilliC() as PhaseTimer;
  PhasesP.NetworkTime -> NetworkTimeC;
  PhasesP.Collect -> CollectionC;
  PhasesP.Timer -> PhaseTimer;
  PhasesP.Random -> RandomC;

  components OrdersP;
  OrdersP.Commands -> DisseminationC;
  OrdersP.Route -> CollectionC;
  OrdersP.NetworkTime -> NetworkTimeC;
  OrdersP.AMPacket -> PacketC;

  components SamplerP;
  SamplerP.Sensor[CHANNEL_TEMPERATURE] -> SensorsC.Temperature;
  SamplerP.Sensor[CHANNEL_HUMIDITY] -> SensorsC.Humidity;
  SamplerP.Sensor[CHANNEL_LIGHT] -> SensorsC.Light;
  SamplerP.Sensor[CHANNEL_TOTAL_LIGHT] -> SensorsC.TotalLight;
  SamplerP.Sensor[CHANNEL_VOLTAGE] -> SensorsC.Voltage;
  SamplerP.Phases -> PhasesP;
  SamplerP.Orders -> OrdersP;
  SamplerP.Collect -> CollectionC;

  components LinkSurveyP;
  LinkSurveyP.Beacon -> AdvertC;
  LinkSurveyP.Phases -> PhasesP;
  LinkSurveyP.Orders -> OrdersP;
  LinkSurveyP.Collect -> CollectionC;

  components StatusP, new TimerMilliC() as StatusTimer;
  StatusP.Phases -> PhasesP;
  StatusP.Orders -> OrdersP;
  StatusP.NetworkTime -> NetworkTimeC;
  StatusP.Route -> CollectionC;
  StatusP.Collect -> CollectionC;
  StatusP.Samples -> SamplerP;
  StatusP.Timer -> StatusTimer;
  StatusP.Random -> RandomC;

  components TickP, new SerialAMSenderC(AM_TICK), new TimerMilliC() as TickTimer;
  TickP.NetworkTime -> NetworkTimeC;
  TickP.Orders -> OrdersP;
  TickP.Route -> CollectionC;
  TickP.Mac -> MacC;
  TickP.Serial -> SerialAMSenderC;
  TickP.Timer -> TickTimer;
}
