configuration RadioPowerC {
  provides interface Wake[uint8_t client];
  provides interface RadioMeter;
}
implementation {
  components RadioPowerP, ActiveMessageC, TimersP;

  Wake = RadioPowerP;
  RadioMeter = RadioPowerP;
  RadioPowerP.Radio -> ActiveMessageC;
  RadioPowerP.LocalTime -> TimersP;
}
