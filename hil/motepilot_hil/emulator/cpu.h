/* The MSP430 core: decoded instructions, registers and the address space. */
#ifndef CPU_H
#define CPU_H

#include "base.h"

enum { RAM_START = 0x1100, RAM_END = 0x3900, INFO_START = 0x1000, FLASH_START = 0x4000 };
enum { VECTOR_TABLE = 0xFFE0, MEMORY_SIZE = 0x10000 };

/* R3 always holds zero, so a constant is R3 plus an offset, and so is an absolute address. */
enum { PC, SP, SR, ZERO };

enum {
  SR_CARRY = 0x01,
  SR_ZERO = 0x02,
  SR_NEGATIVE = 0x04,
  SR_GIE = 0x08,
  SR_CPUOFF = 0x10,
  SR_OSCOFF = 0x20,
  SR_SCG0 = 0x40,
  SR_SCG1 = 0x80,
  SR_OVERFLOW = 0x100,
};

/* In rising priority. */
typedef enum {
  VECTOR_PORT2 = 1,
  VECTOR_USART1_TX,
  VECTOR_USART1_RX,
  VECTOR_PORT1,
  VECTOR_TIMER_A1,
  VECTOR_TIMER_A0,
  VECTOR_ADC,
  VECTOR_USART0_TX,
  VECTOR_USART0_RX,
  VECTOR_WATCHDOG,
  VECTOR_TIMER_B1 = 12,
  VECTOR_TIMER_B0,
  VECTOR_RESET = 15,
} Vector;

/* Those with one operand, then those with two, each in the order of their opcodes. */
typedef enum {
  RRC, SWPB, RRA, SXT,
  MOV, ADD, ADDC, SUBC, SUB, CMP, DADD, BIT, BIC, BIS, XOR, AND,
} Operation;

/* The form of an arithmetic instruction is the sum of these. */
enum { BYTE_WIDE = 1, FROM_MEMORY = 2, TO_MEMORY = 4, FORMS = 8 };

typedef enum {
  DO_DECODE, /* not met yet, or not the same in every mote */
  DO_ILLEGAL,
  DO_JNE, DO_JEQ, DO_JNC, DO_JC, DO_JN, DO_JGE, DO_JL, DO_JMP,
  DO_PUSH,
  DO_CALL,
  DO_RETI,
  DO_BRANCH,     /* a move to PC */
  DO_CONTROL,    /* any other arithmetic whose target is R0 to R3 */
  DO_ARITHMETIC, /* plus FORMS * operation + form */
} Handler;

/* An operand is a register plus an offset: its value, or with FROM_ or TO_MEMORY its address. */
typedef struct {
  uint8_t handler, operation, form, cycles;
  uint8_t source, source_step, target;
  uint16_t source_offset, target_offset;
  uint16_t next; /* the address of the following instruction */
} Instruction;

Instruction decode(const uint8_t *memory, uint16_t address);

/* Decoded flash. Motes whose images differ only in their settings share one, to spare the cache. */
typedef struct Program {
  Instruction code[MEMORY_SIZE / 2];
  uint8_t image[MEMORY_SIZE];
  bool varies[MEMORY_SIZE / 2];
  struct Program *next;
} Program;

Program *program_for(Program **known, const uint8_t *image);
Instruction program_decode(Program *program, const uint8_t *memory, uint16_t address);
void programs_free(Program *known);

typedef struct {
  uint16_t registers[16];
  uint16_t executing; /* the address of the latest instruction */
  uint16_t requests;  /* one bit per Vector */
  Time period;        /* of MCLK */
  Time ready_at;      /* when the next instruction can begin */
  Time masked_until;  /* the instruction after EINT always runs */
  Time pause_at;      /* where the present burst of instructions ends */
} Cpu;

void cpu_reset(Mote *mote);
/* Takes an interrupt, or runs the instructions that begin before `until`. */
void cpu_run(Mote *mote, Time until);

static inline bool cpu_interrupted(const Cpu *cpu) {
  return cpu->requests && cpu->registers[SR] & SR_GIE;
}

static inline void cpu_request(Cpu *cpu, Vector vector, bool wanted) {
  cpu->requests = with_bits(cpu->requests, 1u << vector, wanted);
  if (cpu_interrupted(cpu)) cpu->pause_at = 0;
}

static inline uint16_t word_at(const uint8_t *bytes) { return bytes[0] | bytes[1] << 8; }

/* Any access but a plain one to RAM. */
unsigned bus_read(Mote *mote, uint16_t address, bool byte_wide);
void bus_write(Mote *mote, uint16_t address, unsigned value, bool byte_wide);

#endif
