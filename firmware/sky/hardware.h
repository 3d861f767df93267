/* The Tmote Sky's wiring, and what nesC needs from a platform. */
#ifndef HARDWARE_H
#define HARDWARE_H

#include "msp430.h"

enum {
  P1_RADIO_FIFOP = 0x01,
  P1_USB_POWER = 0x04,
  P1_RADIO_FIFO = 0x08,
  P1_RADIO_CCA = 0x10,
  P1_SHT11_DATA = 0x20,
  P1_SHT11_CLOCK = 0x40,
  P1_SHT11_POWER = 0x80,
  P2_ONE_WIRE = 0x10,
  P3_SPI = 0x0E,
  P3_UART = 0xC0,
  P3_UART_RX = 0x80,
  P4_RADIO_SFD = 0x02,
  P4_RADIO_DESELECT = 0x04,
  P4_FLASH_DESELECT = 0x10,
  P4_RADIO_POWER = 0x20,
  P4_RADIO_RUN = 0x40,
  P5_LEDS_SHIFT = 4,
};

enum { SHT11_TEMPERATURE = 0x03 };

#define INTERRUPT(vector) @C() @hwevent() __attribute__((interrupt(vector)))

typedef uint16_t __nesc_atomic_t;

/* The instruction after DINT can still be interrupted, hence the NOP. */
inline void __nesc_disable_interrupt(void) { __asm__ volatile("dint\n nop" : : : "memory"); }

inline void __nesc_enable_interrupt(void) { __asm__ volatile("eint" : : : "memory"); }

inline __nesc_atomic_t __nesc_atomic_start(void) @spontaneous() {
  uint16_t status;
  __asm__ volatile("mov r2, %0" : "=r"(status));
  __nesc_disable_interrupt();
  return status & SR_GIE;
}

inline void __nesc_atomic_end(__nesc_atomic_t wereEnabled) @spontaneous() {
  __asm__ volatile("" : : : "memory");
  if (wereEnabled) __nesc_enable_interrupt();
}

/** The crystal's count. It is asynchronous to the CPU, so a single read can be garbage. */
static inline uint16_t readCrystal(void) {
  uint16_t count;
  do {
    count = TBR;
  } while (count != TBR);
  return count;
}

/** Waits at least one tick less than that. */
static inline void waitTicks(uint16_t ticks) {
  uint16_t start = readCrystal();
  while ((uint16_t)(readCrystal() - start) < ticks) {}
}

#endif
