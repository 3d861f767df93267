/** The board's sensors, as raw counts. The first two share a chip, and so do the last three. */
configuration SensorsC {
  provides {
    interface Read<uint16_t> as Temperature;
    interface Read<uint16_t> as Humidity;
    interface Read<uint16_t> as Light;      // photosynthetically active
    interface Read<uint16_t> as TotalLight; // with infrared
    interface Read<uint16_t> as Voltage;
  }
}
implementation {
  components Sht11P, new TimerMilliC() as Sht11Timer;
  Temperature = Sht11P.Read[SHT11_TEMPERATURE];
  Humidity = Sht11P.Read[SHT11_HUMIDITY];
  Sht11P.Timer -> Sht11Timer;

  components AdcP, new TimerMilliC() as AdcTimer;
  Light = AdcP.Read[ADC_INPUT_PAR];
  TotalLight = AdcP.Read[ADC_INPUT_TSR];
  Voltage = AdcP.Read[ADC_INPUT_HALF_SUPPLY];
  AdcP.Timer -> AdcTimer;
}
