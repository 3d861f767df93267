/**
 * Sleeps as deeply as the peripherals allow.
 *
 * A handler wakes the CPU by clearing the sleep bits in its stacked status word, and C cannot
 * name that word. But the CPU only ever sleeps here, so we know its address beforehand.
 */
module McuSleepC {
  provides interface McuSleep;
}
implementation {
  norace volatile uint16_t *stackedStatus; /* used with interrupts off alone */

  async command void McuSleep.sleep() {
    /* The UART runs from the DCO, which LPM3 stops. */
    uint16_t bits = SR_GIE | (ME2 & USART1_RX ? SR_LPM0 : SR_LPM3);
    __asm__ volatile("mov r1, %0\n sub #4, %0\n bis %1, r2\n nop\n dint\n nop"
                     : "=m"(stackedStatus) : "r"(bits) : "memory");
    stackedStatus = NULL;
  }

  async command void McuSleep.wake() {
    if (stackedStatus) *stackedStatus &= ~SR_LPM3;
  }
}
