/** Multi-hop collection to the host, in the manner of Surge and CTP. */
configuration CollectionC {
  provides interface Collect;
  provides interface Route;
}
implementation {
  enum { QUEUE_BYTES = 2048, PACKETS_REMEMBERED = 32 };

  components ForwarderP, RouterP, NeighboursP;
  components new PacketQueueP(QUEUE_BYTES), new DuplicatesP(PACKETS_REMEMBERED);
  components AdvertC, NetworkTimeC, PacketC, RandomC, SettingsC, new TimerMilliC();
  components new AMSenderC(AM_COLLECTION), new AMReceiverC(AM_COLLECTION);
  components new SerialAMSenderC(AM_COLLECTION);

  Collect = ForwarderP;
  Route = RouterP;

  ForwarderP.Queue -> PacketQueueP;
  ForwarderP.Duplicates -> DuplicatesP;
  ForwarderP.Route -> RouterP;
  ForwarderP.Feedback -> RouterP;
  ForwarderP.NetworkTime -> NetworkTimeC;
  ForwarderP.Radio -> AMSenderC;
  ForwarderP.Serial -> SerialAMSenderC;
  ForwarderP.Receive -> AMReceiverC;
  ForwarderP.AMPacket -> PacketC;
  ForwarderP.Acks -> PacketC;
  ForwarderP.PauseTimer -> TimerMilliC;
  ForwarderP.Random -> RandomC;

  RouterP.Neighbours -> NeighboursP;
  RouterP.Adverts -> AdvertC;
  RouterP.Settings -> SettingsC;

  NeighboursP.Adverts -> AdvertC;
  NeighboursP.AMPacket -> PacketC;
}
