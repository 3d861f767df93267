/** Brings the board to a known, low-power state. The red LED stays lit if the crystal is dead. */
module BoardP {
  provides interface Init;
  uses {
    interface Init as Clock;
    interface Init as Bus;
    interface Init as Flash;
    interface Init as Watchdog;
    interface Heartbeat;
    interface Leds;
  }
}
implementation {
  /* Unused pins are outputs, since a floating input draws current. Levels are set first. */
  void parkPins() {
    P1OUT = 0x00; P1DIR = 0xE0;
    P2OUT = 0x30; P2DIR = 0x7B;
    P3OUT = 0x00; P3DIR = 0x71;
    P4OUT = 0x9D; P4DIR = 0xFD;
    P5OUT = 0xFF; P5DIR = 0xFF;
    P6OUT = 0x00; P6DIR = 0xFF & ~ADC_PINS;
    P6SEL = ADC_PINS;
  }

  /* The USB chip drives this pin, but on batteries that chip is off and the pin would float. */
  async event void Heartbeat.beat() {
    if (P1IN & P1_USB_POWER) P3DIR &= ~P3_UART_RX;
    else P3DIR |= P3_UART_RX;
  }

  command error_t Init.init() {
    parkPins();
    call Leds.led0On();
    call Clock.init();
    call Bus.init();
    call Flash.init();
    call Watchdog.init();
    call Leds.led0Off();
    return SUCCESS;
  }
}
