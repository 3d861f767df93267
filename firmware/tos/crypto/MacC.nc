configuration MacC {
  provides interface Mac;
}
implementation {
  components CmacP, AesP, SettingsC;

  Mac = CmacP;
  CmacP.BlockCipher -> AesP;
  CmacP.Settings -> SettingsC;
}
