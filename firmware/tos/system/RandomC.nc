configuration RandomC {
  provides interface Random;
}
implementation {
  components MainC, RandomP, SettingsC;

  Random = RandomP;
  MainC.SoftwareInit -> RandomP;
  RandomP.Settings -> SettingsC;
}
