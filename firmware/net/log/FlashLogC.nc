generic configuration FlashLogC(uint8_t FIRST_SECTOR, uint8_t SECTORS, uint8_t RECORD_BYTES) {
  provides interface FlashLog;
}
implementation {
  components new FlashLogP(FIRST_SECTOR, SECTORS, RECORD_BYTES), FlashC, SealC, PacketC;

  FlashLog = FlashLogP;
  FlashLogP.Flash -> FlashC;
  FlashLogP.Seal -> SealC;
  FlashLogP.AMPacket -> PacketC;
}
