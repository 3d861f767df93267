/**
 * One conversion at a time against the 1.5 V reference, by input. The reference takes 17 ms to
 * settle, so it stays on for a read that is started from readDone.
 */
module AdcP {
  provides interface Read<uint16_t>[uint8_t input];
  uses interface Timer<TMilli>;
}
implementation {
  enum { SETTLE_MS = 20, CONVERT_MS = 2, POWERED = ADC_HOLD_1024 | ADC_REFON | ADC_ON };
  enum { OFF, SETTLING, CONVERTING, SETTLED };

  uint8_t state = OFF;
  uint8_t selected;

  void convert() {
    ADC12CTL1 = ADC_SAMPLE_TIMER;
    ADC12MCTL0 = ADC_INTERNAL_REFERENCE | selected;
    ADC12IFG = 0;
    ADC12CTL0 = POWERED | ADC_ENC | ADC_START;
    state = CONVERTING;
    call Timer.startOneShot(CONVERT_MS);
  }

  void finish() {
    error_t result = ADC12IFG & ADC_SLOT0_DONE ? SUCCESS : ETIMEOUT;
    uint16_t count = ADC12MEM0;
    ADC12CTL0 = POWERED; /* clearing ENC also stops a conversion that hangs */
    state = SETTLED;
    signal Read.readDone[selected](result, count);
    if (state == SETTLED) {
      ADC12CTL0 = 0;
      state = OFF;
    }
  }

  command error_t Read.read[uint8_t input]() {
    if (state == SETTLING || state == CONVERTING) return EBUSY;
    selected = input;
    if (state == SETTLED) {
      convert();
    } else {
      ADC12CTL0 = POWERED;
      state = SETTLING;
      call Timer.startOneShot(SETTLE_MS);
    }
    return SUCCESS;
  }

  event void Timer.fired() {
    if (state == SETTLING) convert();
    else finish();
  }

  default event void Read.readDone[uint8_t input](error_t result, uint16_t count) {}
}
