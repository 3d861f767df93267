/** The fields of a message, for the radio and the serial line alike. */
configuration PacketC {
  provides {
    interface AMPacket;
    interface PacketAcknowledgements;
    interface PacketRssi;
    interface PacketTime;
  }
}
implementation {
  components PacketP, SettingsC;

  AMPacket = PacketP;
  PacketAcknowledgements = PacketP;
  PacketRssi = PacketP;
  PacketTime = PacketP;
  PacketP.Settings -> SettingsC;
}
