/** Active messages over the CC2420. Send and receive through AMSenderC and AMReceiverC. */
configuration ActiveMessageC {
  provides {
    interface SplitControl;
    interface AMSend[uint8_t sender];
    interface Receive[am_id_t type];
  }
  uses interface Get<am_id_t> as TypeOf[uint8_t sender];
}
implementation {
  components new ActiveMessageP(uniqueCount("AMSenderC")) as Messages, PacketC;
  components CC2420BusP as Bus, CC2420ControlP as Control;
  components CC2420ReceiveP as Receiver, CC2420TransmitP as Transmitter;
  components SpiC, SettingsC, SealC, RandomC, TimersP;
  components new Timer32khzC() as ControlTimer, new Timer32khzC() as TransmitTimer;

  SplitControl = Control;
  AMSend = Messages;
  Receive = Messages;
  TypeOf = Messages;
  Messages.BareSend -> Transmitter;
  Messages.BareReceive -> Receiver;
  Messages.AMPacket -> PacketC;
  Messages.Pan -> SealC;

  Bus.SpiByte -> SpiC;

  Control.Bus -> Bus;
  Control.Receiver -> Receiver;
  Control.Transmitter -> Transmitter;
  Control.Timer -> ControlTimer;
  Control.Settings -> SettingsC;
  Control.Pan -> SealC;

  Receiver.Bus -> Bus;
  Receiver.LocalTime -> TimersP;

  Transmitter.Bus -> Bus;
  Transmitter.Acks -> Receiver;
  Transmitter.Timer -> TransmitTimer;
  Transmitter.LocalTime -> TimersP;
  Transmitter.Random -> RandomC;
}
