#include "volumes.h"

/** The one image. Its settings say whether a mote is the base. */
configuration PilotAppC {}
implementation {
  components MainC, LedsC, SensorsC, MacC, PacketC, WatchdogC, SerialActiveMessageC;
  components AdvertC, NetworkTimeC, CollectionC, RadioPowerC, ReadingLogC, SerialNumberC;
  components new TopicC(TOPIC_COMMAND, MAX_COMMAND_PAGES) as Commands;
  components new TopicC(TOPIC_REQUEST, MAX_REQUEST_PAGES) as Requests;

  components PilotP, new TimerMilliC() as FlashTimer;
  PilotP.Boot -> MainC;
  PilotP.Serial -> SerialActiveMessageC;
  PilotP.Route -> CollectionC;
  PilotP.Orders -> OrdersP;
  PilotP.Leds -> LedsC;
  PilotP.Timer -> FlashTimer;

  components OrdersP;
  OrdersP.Commands -> Commands;
  OrdersP.Route -> CollectionC;
  OrdersP.Pace -> CollectionC;
  OrdersP.NetworkTime -> NetworkTimeC;
  OrdersP.AMPacket -> PacketC;

  components ShiftsP;
  ShiftsP.Rota -> OrdersP;
  ShiftsP.Dawn -> NetworkTimeC;
  ShiftsP.NetworkTime -> NetworkTimeC;
  ShiftsP.Route -> CollectionC;
  ShiftsP.Pace -> CollectionC;
  ShiftsP.Beacons -> AdvertC;
  ShiftsP.Alert -> AdvertC;
  ShiftsP.Standby -> StandbyP;

  components StandbyP;
  StandbyP.Rota -> OrdersP;
  StandbyP.NetworkTime -> NetworkTimeC;
  StandbyP.Route -> CollectionC;
  StandbyP.Collect -> CollectionC;
  StandbyP.Adverts -> AdvertC;
  StandbyP.Alert -> AdvertC;

  components ChangeFilterP;
  ChangeFilterP.Orders -> OrdersP;

  components SamplerP;
  SamplerP.Sht11 -> SensorsC.Sht11;
  SamplerP.Adc -> SensorsC.Adc;
  SamplerP.NetworkTime -> NetworkTimeC;
  SamplerP.Orders -> OrdersP;
  SamplerP.ChangeFilter -> ChangeFilterP;
  SamplerP.Pace -> CollectionC;
  SamplerP.Route -> CollectionC;
  SamplerP.Log -> ReadingLogC;
  SamplerP.Collect -> CollectionC;

  components KeeperP, new TimerMilliC() as KeeperTimer;
  components new FlashLogC(COMMANDS_SECTOR, COMMANDS_SECTORS, 1 + TOSH_DATA_LENGTH);
  KeeperP.Boot -> MainC;
  KeeperP.Commands -> Commands;
  KeeperP.Log -> FlashLogC;
  KeeperP.Supply -> SamplerP;
  KeeperP.Timer -> KeeperTimer;

  components ResendP;
  ResendP.Requests -> Requests;
  ResendP.Log -> ReadingLogC;
  ResendP.Readings -> SamplerP;
  ResendP.Collect -> CollectionC;
  ResendP.Supply -> SamplerP;
  ResendP.NetworkTime -> NetworkTimeC;
  ResendP.AMPacket -> PacketC;

  components LinkSurveyP;
  LinkSurveyP.Beacons -> AdvertC;
  LinkSurveyP.Orders -> OrdersP;
  LinkSurveyP.NetworkTime -> NetworkTimeC;
  LinkSurveyP.Collect -> CollectionC;

  components StatusP, new TimerMilliC() as StatusTimer, new TimerMilliC() as HourTimer;
  StatusP.Boot -> MainC;
  StatusP.Orders -> OrdersP;
  StatusP.NetworkTime -> NetworkTimeC;
  StatusP.Route -> CollectionC;
  StatusP.Collect -> CollectionC;
  StatusP.Supply -> SamplerP;
  StatusP.Log -> ReadingLogC;
  StatusP.RadioMeter -> RadioPowerC;
  StatusP.Readings -> SamplerP;
  StatusP.ResetCause -> WatchdogC;
  StatusP.SerialNumber -> SerialNumberC;
  StatusP.ReportTimer -> StatusTimer;
  StatusP.HourTimer -> HourTimer;

  components TickP, new SerialAMSenderC(AM_TICK), new TimerMilliC() as TickTimer;
  TickP.NetworkTime -> NetworkTimeC;
  TickP.Commands -> Commands;
  TickP.Requests -> Requests;
  TickP.Route -> CollectionC;
  TickP.Mac -> MacC;
  TickP.Serial -> SerialAMSenderC;
  TickP.Timer -> TickTimer;
}
