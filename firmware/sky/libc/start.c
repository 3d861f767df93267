/* From reset to main(). The symbols come from sky.ld. */
#include <string.h>

#include "../msp430.h"

extern char __data_start[], __data_end[], __data_load[], __bss_start[], __bss_end[];
int main(void);

__attribute__((used)) static void start(void) {
  WDTCTL = WDT_KEY | WDT_HOLD; /* it runs from reset, and would fire while RAM is cleared */
  memcpy(__data_start, __data_load, (size_t)(__data_end - __data_start));
  memset(__bss_start, 0, (size_t)(__bss_end - __bss_start));
  main();
}

__attribute__((naked)) void __reset(void) { __asm__("mov #__stack_top, r1\n br #start"); }

/* A write without the key resets the chip. */
void __unexpected_interrupt(void) { WDTCTL = 0; }
