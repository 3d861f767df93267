/** What sets this project's frames apart from all others. */
configuration SealC {
  provides interface Seal;
  provides interface Get<uint16_t> as Pan;
}
implementation {
  components SealP, MainC, AesP, MacC, SettingsC;

  Seal = SealP;
  Pan = SealP;
  MainC.SoftwareInit -> SealP;
  SealP.BlockCipher -> AesP;
  SealP.Mac -> MacC;
  SealP.Settings -> SettingsC;
}
