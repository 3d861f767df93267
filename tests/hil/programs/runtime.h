/* Tiny programs that each try one thing on the emulated board. They share one image: a test writes
 * a program's name and arguments into information flash, and reads back what it reports. */
#include <stdbool.h>
#include <stdint.h>

#define BYTE(address) (*(volatile uint8_t *)(address))
#define WORD(address) (*(volatile uint16_t *)(address))

#define IE1 BYTE(0x00)
#define IFG1 BYTE(0x02)
#define ME1 BYTE(0x04)
#define IE2 BYTE(0x01)
#define IFG2 BYTE(0x03)
#define ME2 BYTE(0x05)
#define P1IN BYTE(0x20)
#define P1OUT BYTE(0x21)
#define P1DIR BYTE(0x22)
#define P1IFG BYTE(0x23)
#define P1IES BYTE(0x24)
#define P1IE BYTE(0x25)
#define P2IN BYTE(0x28)
#define P2OUT BYTE(0x29)
#define P2DIR BYTE(0x2A)
#define P3SEL BYTE(0x1B)
#define P4IN BYTE(0x1C)
#define P4OUT BYTE(0x1D)
#define P4DIR BYTE(0x1E)
#define P4SEL BYTE(0x1F)
#define DCOCTL BYTE(0x56)
#define BCSCTL1 BYTE(0x57)
#define BCSCTL2 BYTE(0x58)
#define WDTCTL WORD(0x120)
#define TACTL WORD(0x160)
#define TACCTL(n) WORD(0x162 + 2 * (n))
#define TAR WORD(0x170)
#define TACCR(n) WORD(0x172 + 2 * (n))
#define TAIV WORD(0x12E)
#define TBCTL WORD(0x180)
#define TBCCTL(n) WORD(0x182 + 2 * (n))
#define TBR WORD(0x190)
#define TBCCR(n) WORD(0x192 + 2 * (n))
#define TBIV WORD(0x11E)

enum { FROM_ACLK = 0x100, FROM_SMCLK = 0x200, UP = 0x10, CONTINUOUS = 0x20, CLEAR = 0x04 };
enum { CCIFG = 0x01, CCIE = 0x10, CAPTURE = 0x100, RISING = 0x4000, FALLING = 0x8000 };
enum { GIE = 0x08, LPM0 = 0x10, LPM3 = 0xD0, LPM4 = 0xF0 };
enum { RADIO_SELECT = 0x04, FLASH_SELECT = 0x10 };
enum { UART_RX = 3, PORT1 = 4, TIMER_A1, TIMER_A0, ADC, WATCHDOG = 10, TIMER_B1 = 12, TIMER_B0 };

typedef void Routine(void);
typedef struct {
  const char *name;
  Routine *run;
} Program;

#define PROGRAM(name)                                                                          \
  static void name(void);                                                                      \
  __attribute__((used, section(".programs"))) static const Program name##_entry = {#name, name}; \
  static void name(void)

#define ARGUMENT(n) WORD(0x1040 + 2 * (n))
#define SET_STATUS(bits) __asm__ volatile("bis %0, r2" : : "i"(bits) : "memory")

void report(uint16_t value);
/* What each interrupt does, besides reporting its number if this is NULL. */
extern Routine *volatile on_interrupt[16];

/* Timer B counts the crystal from reset on. */
void wait_ticks(uint16_t ticks);
/* Tunes the DCO to 4,194,304 Hz and starts Timer A on it. */
void calibrate(void);
void start_spi(void);
uint8_t spi(uint8_t byte);
