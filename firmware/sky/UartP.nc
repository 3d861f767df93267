/** USART1, wired to the USB chip: 115200 baud, 8N1. It is off until it is started. */
module UartP {
  provides interface StdControl;
  provides interface UartStream;
  uses interface ClockTrim;
  uses interface Timer<TMilli> as TrimTimer;
}
implementation {
  enum { TRIM_PERIOD_MS = 8 * MS_PER_SECOND };
  #define BAUD 115200UL

  /* By eighths of a cycle: which bits of a byte last one cycle longer. */
  const uint8_t MODULATIONS[8] = {0x00, 0x10, 0x22, 0x52, 0xAA, 0xB6, 0xEE, 0xFE};

  const uint8_t *next;
  uint16_t unsent;
  uint16_t eighthsPerBit;

  uint16_t wantedEighthsPerBit() { return call ClockTrim.hertz() / (BAUD / 8); }

  void configure() {
    eighthsPerBit = wantedEighthsPerBit();
    UCTL(1) = UCTL_8_BITS | UCTL_RESET;
    UTCTL(1) = UTCTL_SMCLK;
    URCTL(1) = URCTL_ACCEPT_ERRORS;
    UBR0(1) = eighthsPerBit / 8;
    UBR1(1) = 0;
    UMCTL(1) = MODULATIONS[eighthsPerBit % 8];
    ME2 |= USART1_RX | USART1_TX;
    P3SEL |= P3_UART;
    UCTL(1) &= ~UCTL_RESET;
    IE2 |= USART1_RX | USART1_TX;
  }

  command error_t StdControl.start() {
    call ClockTrim.trim();
    configure();
    call TrimTimer.startPeriodic(TRIM_PERIOD_MS);
    return SUCCESS;
  }

  command error_t StdControl.stop() {
    call TrimTimer.stop();
    UCTL(1) |= UCTL_RESET;
    ME2 &= ~(USART1_RX | USART1_TX);
    P3SEL &= ~P3_UART;
    atomic next = NULL;
    return SUCCESS;
  }

  event void TrimTimer.fired() {
    bool idle;
    call ClockTrim.trim();
    atomic idle = !next && UTCTL(1) & UTCTL_ALL_SENT;
    if (idle && wantedEighthsPerBit() != eighthsPerBit) configure();
  }

  async command error_t UartStream.send(const uint8_t *bytes, uint16_t length) {
    atomic {
      if (next) return EBUSY;
      if (length == 0) return ESIZE;
      next = bytes + 1;
      unsent = length - 1;
      UTXBUF(1) = bytes[0];
    }
    return SUCCESS;
  }

  void transmitInterrupt() INTERRUPT(VECTOR_UART_TX) {
    atomic {
      if (!next) return;
      if (unsent) {
        unsent--;
        UTXBUF(1) = *next++;
        return;
      }
      next = NULL;
    }
    signal UartStream.sendDone();
  }

  void receiveInterrupt() INTERRUPT(VECTOR_UART_RX) { signal UartStream.receivedByte(URXBUF(1)); }
}
