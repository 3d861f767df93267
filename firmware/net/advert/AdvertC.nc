configuration AdvertC {
  provides interface Adverts;
  provides interface Beacon;
}
implementation {
  components AdvertP, MainC, PacketC, RandomC, new TimerMilliC();
  components new AMSenderC(AM_ADVERT) as AdvertSender, new AMReceiverC(AM_ADVERT) as AdvertReceiver;
  components new AMSenderC(AM_BEACON) as BeaconSender, new AMReceiverC(AM_BEACON) as BeaconReceiver;

  Adverts = AdvertP;
  Beacon = AdvertP;
  AdvertP.Boot -> MainC;
  AdvertP.Send[AM_ADVERT] -> AdvertSender;
  AdvertP.Send[AM_BEACON] -> BeaconSender;
  AdvertP.Receive[AM_ADVERT] -> AdvertReceiver;
  AdvertP.Receive[AM_BEACON] -> BeaconReceiver;
  AdvertP.AMPacket -> PacketC;
  AdvertP.Rssi -> PacketC;
  AdvertP.Timer -> TimerMilliC;
  AdvertP.Random -> RandomC;
}
