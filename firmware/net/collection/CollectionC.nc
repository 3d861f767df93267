#include "linger.h"

/** Multi-hop collection to the host, in the manner of Surge and CTP, with sleeping radios. */
configuration CollectionC {
  provides interface Collect;
  provides interface Route;
  provides interface Pace;
}
implementation {
  enum { QUEUE_BYTES = 2560 };

  components AdvertC, NetworkTimeC, PacketC, RandomC, SealC, SettingsC;
  components new ForwarderP(QUEUE_BYTES);

  components NeighboursP;
  NeighboursP.Adverts -> AdvertC;
  NeighboursP.Beacons -> AdvertC;
  NeighboursP.NetworkTime -> NetworkTimeC;
  NeighboursP.AMPacket -> PacketC;

  components RouterP;
  Route = RouterP;
  RouterP.Neighbours -> NeighboursP;
  RouterP.Adverts -> AdvertC;
  RouterP.NetworkTime -> NetworkTimeC;
  RouterP.Pace -> SlotsP;
  RouterP.Settings -> SettingsC;

  components SlotsP, new WakeC() as SlotWake, new TimerMilliC() as SlotTimer;
  Pace = SlotsP;
  SlotsP.NetworkTime -> NetworkTimeC;
  SlotsP.IsFull -> ForwarderP;
  SlotsP.Route -> RouterP;
  SlotsP.AMPacket -> PacketC;
  SlotsP.Wake -> SlotWake;
  SlotsP.Timer -> SlotTimer;

  components new RecordQueueP(QUEUE_BYTES), new AMReceiverC(AM_COLLECTION);
  Collect = ForwarderP;
  ForwarderP.Queue -> RecordQueueP;
  ForwarderP.Route -> RouterP;
  ForwarderP.LinkFeedback -> NeighboursP;
  ForwarderP.Slots -> SlotsP;
  ForwarderP.Pace -> SlotsP;
  ForwarderP.NetworkTime -> NetworkTimeC;
  ForwarderP.Receive -> AMReceiverC;
  ForwarderP.AMPacket -> PacketC;
  ForwarderP.Seal -> SealC;

  components SenderP, new AMSenderC(AM_COLLECTION);
  components new WakeC() as SenderWake, new TimerMilliC() as SenderTimer;
  SenderP.Batches -> ForwarderP;
  SenderP.Route -> RouterP;
  SenderP.LinkFeedback -> NeighboursP;
  SenderP.Slots -> SlotsP;
  SenderP.Pace -> SlotsP;
  SenderP.NetworkTime -> NetworkTimeC;
  SenderP.AMSend -> AMSenderC;
  SenderP.Acks -> PacketC;
  SenderP.Seal -> SealC;
  SenderP.Wake -> SenderWake;
  SenderP.Timer -> SenderTimer;
  SenderP.Random -> RandomC;

  components UplinkP, new SerialAMSenderC(AM_COLLECTION);
  UplinkP.Batches -> ForwarderP;
  UplinkP.Route -> RouterP;
  UplinkP.Serial -> SerialAMSenderC;
}
