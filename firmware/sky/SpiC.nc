/**
 * USART0 as the SPI master of the radio and the flash, at 2 MHz.
 * Only tasks use it, and each ends its transfer before it returns, so the bus needs no arbiter.
 */
module SpiC {
  provides interface Init;
  provides interface SpiByte;
}
implementation {
  command error_t Init.init() {
    UCTL(0) = UCTL_8_BITS | UCTL_SPI | UCTL_MASTER | UCTL_RESET;
    UTCTL(0) = UTCTL_EARLY_PHASE | UTCTL_SMCLK | UTCTL_3_PINS;
    UBR0(0) = 2;
    UBR1(0) = 0;
    UMCTL(0) = 0;
    ME1 |= USART0_RX;
    P3SEL |= P3_SPI;
    UCTL(0) &= ~UCTL_RESET;
    return SUCCESS;
  }

  command uint8_t SpiByte.write(uint8_t byte) {
    UTXBUF(0) = byte;
    while (!(IFG1 & USART0_RX)) {}
    return URXBUF(0);
  }
}
