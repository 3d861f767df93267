/** USART1, wired to the USB chip: 115200 baud, 8N1. It is off until it is started. */
module UartP {
  provides interface StdControl;
  provides interface UartStream;
  uses interface ClockTrim;
  uses interface Timer<TMilli> as TrimTimer;
}
implementation {
  enum {
    DIVIDER = 36,      /* 4,194,304 / 115,200 is 36.41 */
    MODULATION = 0x52, /* stretches four of a byte's ten bits by one cycle */
    TRIM_PERIOD_MS = 8 * MS_PER_SECOND,
  };

  const uint8_t *next;
  uint16_t unsent;

  command error_t StdControl.start() {
    UCTL(1) = UCTL_8_BITS | UCTL_RESET;
    UTCTL(1) = UTCTL_SMCLK;
    URCTL(1) = URCTL_ACCEPT_ERRORS;
    UBR0(1) = DIVIDER;
    UBR1(1) = 0;
    UMCTL(1) = MODULATION;
    ME2 |= USART1_RX | USART1_TX;
    P3SEL |= P3_UART;
    UCTL(1) &= ~UCTL_RESET;
    IE2 |= USART1_RX | USART1_TX;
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

  event void TrimTimer.fired() { call ClockTrim.trim(); }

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
