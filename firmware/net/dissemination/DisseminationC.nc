/** Spreads commands from the host to every mote. */
configuration DisseminationC {
  provides interface Commands;
}
implementation {
  components DisseminationP, AdvertC, MacC, RandomC, new TimerMilliC();
  components new AMSenderC(AM_COMMAND), new AMReceiverC(AM_COMMAND);
  components new SerialAMReceiverC(AM_COMMAND);

  Commands = DisseminationP;
  DisseminationP.Adverts -> AdvertC;
  DisseminationP.AMSend -> AMSenderC;
  DisseminationP.Receive -> AMReceiverC;
  DisseminationP.Receive -> SerialAMReceiverC;
  DisseminationP.Mac -> MacC;
  DisseminationP.Timer -> TimerMilliC;
  DisseminationP.Random -> RandomC;
}
