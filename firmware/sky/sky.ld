/* The MSP430F1611. Flash opens with each mote's settings, which the host patches in. */
MEMORY {
  RAM : ORIGIN = 0x1100, LENGTH = 10K
  FLASH : ORIGIN = 0x4000, LENGTH = 48K - 32
  VECTORS : ORIGIN = 0xFFE0, LENGTH = 32
}

ENTRY(__reset)

SECTIONS {
  .text __image_info : {
    SHORT(__bss_end) /* tells a rig how far the stack may grow */
    *(.text .text.* .rodata .rodata.*)
    . = ALIGN(2);
  } > FLASH

  .data : ALIGN(2) {
    __data_start = .;
    *(.data .data.*)
    . = ALIGN(2);
    __data_end = .;
  } > RAM AT > FLASH
  __data_load = LOADADDR(.data);

  .bss (NOLOAD) : {
    __bss_start = .;
    *(.bss .bss.* COMMON)
    . = ALIGN(2);
    __bss_end = .;
  } > RAM
  __stack_top = ORIGIN(RAM) + LENGTH(RAM);
  ASSERT(__stack_top - __bss_end >= 1K, "less than 1 KB is left for the stack")

  .vectors : {
    SHORT(__unexpected_interrupt)  /* DAC, DMA */
    SHORT(__unexpected_interrupt)  /* port 2 */
    KEEP(*(__interrupt_vector_2))  /* USART1 transmit */
    KEEP(*(__interrupt_vector_3))  /* USART1 receive */
    KEEP(*(__interrupt_vector_4))  /* port 1 */
    SHORT(__unexpected_interrupt)  /* Timer A, others */
    SHORT(__unexpected_interrupt)  /* Timer A, CCR0 */
    SHORT(__unexpected_interrupt)  /* ADC12 */
    SHORT(__unexpected_interrupt)  /* USART0 transmit */
    SHORT(__unexpected_interrupt)  /* USART0 receive */
    SHORT(__unexpected_interrupt)  /* watchdog */
    SHORT(__unexpected_interrupt)  /* comparator */
    KEEP(*(__interrupt_vector_12)) /* Timer B, others */
    SHORT(__unexpected_interrupt)  /* Timer B, CCR0 */
    SHORT(__unexpected_interrupt)  /* NMI */
    SHORT(__reset)
  } > VECTORS
  ASSERT(SIZEOF(.vectors) == 32, "an interrupt handler is missing from the vectors above")

  /DISCARD/ : { *(.eh_frame) }
}
