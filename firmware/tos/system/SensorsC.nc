/** The chips that measure, as raw counts. Each takes one read at a time. */
configuration SensorsC {
  provides interface Read<uint16_t> as Sht11[uint8_t measurement];
  provides interface Read<uint16_t> as Adc[uint8_t input];
}
implementation {
  components Sht11P, new TimerMilliC() as Sht11Timer;
  Sht11 = Sht11P.Read;
  Sht11P.Timer -> Sht11Timer;

  components AdcP, new TimerMilliC() as AdcTimer;
  Adc = AdcP.Read;
  AdcP.Timer -> AdcTimer;
}
