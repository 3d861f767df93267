/* The test programs have no initialised data. */
MEMORY {
  RAM : ORIGIN = 0x1100, LENGTH = 10K
  FLASH : ORIGIN = 0x4000, LENGTH = 48K - 32
  VECTORS : ORIGIN = 0xFFE0, LENGTH = 32
}

ENTRY(reset)

SECTIONS {
  .text : {
    *(.text .text.* .rodata .rodata.*)
    . = ALIGN(2);
    first_program = .;
    KEEP(*(.programs))
  } > FLASH
  .bss (NOLOAD) : { *(.report) *(.bss .bss.*) } > RAM
  .vectors : { KEEP(*(.vectors)) } > VECTORS
  /DISCARD/ : { *(.eh_frame) *(__interrupt_vector_*) }
}
