configuration AdvertC {
  provides {
    interface Adverts;
    interface Alert;
    interface Beacons;
  }
}
implementation {
  components PacketC, RandomC, SealC, NetworkTimeC, CollectionC;

  components AdvertP;
  components new AMSenderC(AM_ADVERT) as AdvertSender, new AMReceiverC(AM_ADVERT) as AdvertReceiver;
  components new AMSenderC(AM_BEACON) as BeaconSender, new AMReceiverC(AM_BEACON) as BeaconReceiver;
  Adverts = AdvertP;
  AdvertP.Send[AM_ADVERT] -> AdvertSender;
  AdvertP.Send[AM_BEACON] -> BeaconSender;
  AdvertP.Receive -> AdvertReceiver;
  AdvertP.Receive -> BeaconReceiver;
  AdvertP.Seal -> SealC;

  components BeaconsP, new WakeC() as BeaconWake, new TimerMilliC() as BeaconTimer;
  Beacons = BeaconsP;
  BeaconsP.AdvertSend -> AdvertP;
  BeaconsP.Adverts -> AdvertP;
  BeaconsP.NetworkTime -> NetworkTimeC;
  BeaconsP.Route -> CollectionC;
  BeaconsP.AMPacket -> PacketC;
  BeaconsP.Rssi -> PacketC;
  BeaconsP.Wake -> BeaconWake;
  BeaconsP.Timer -> BeaconTimer;
  BeaconsP.Random -> RandomC;

  components AlertP, new WakeC() as AlertWake;
  components new TimerMilliC() as AlertTimer, new TimerMilliC() as TrickleTimer;
  Alert = AlertP;
  AlertP.AdvertSend -> AdvertP;
  AlertP.Adverts -> AdvertP;
  AlertP.BeaconWindow -> BeaconsP;
  AlertP.NetworkTime -> NetworkTimeC;
  AlertP.Route -> CollectionC;
  AlertP.AMPacket -> PacketC;
  AlertP.Wake -> AlertWake;
  AlertP.AlertTimer -> AlertTimer;
  AlertP.TrickleTimer -> TrickleTimer;
  AlertP.Random -> RandomC;
}
