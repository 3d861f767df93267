/** Pages from the radio and from the host, by topic. */
configuration PagesC {
  provides interface Receive[uint8_t topic];
}
implementation {
  components PagesP, new AMReceiverC(AM_PAGE), new SerialAMReceiverC(AM_PAGE);

  Receive = PagesP.Receive;
  PagesP.Source -> AMReceiverC;
  PagesP.Source -> SerialAMReceiverC;
}
