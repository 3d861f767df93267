/** Active messages over the serial line, in TinyOS's framing. */
configuration SerialActiveMessageC {
  provides {
    interface StdControl;
    interface AMSend[uint8_t sender];
    interface Receive[am_id_t type];
  }
  uses interface Get<am_id_t> as TypeOf[uint8_t sender];
}
implementation {
  components new ActiveMessageP(uniqueCount("SerialAMSenderC")) as Messages, PacketC, SealC;
  components SerialP, FramerP, UartP, ClockP, new TimerMilliC() as TrimTimer;

  StdControl = UartP;
  AMSend = Messages;
  Receive = Messages;
  TypeOf = Messages;
  Messages.BareSend -> SerialP;
  Messages.BareReceive -> SerialP;
  Messages.AMPacket -> PacketC;
  Messages.Pan -> SealC;

  SerialP.Frames -> FramerP;
  FramerP.Uart -> UartP;
  UartP.ClockTrim -> ClockP;
  UartP.TrimTimer -> TrimTimer;
}
