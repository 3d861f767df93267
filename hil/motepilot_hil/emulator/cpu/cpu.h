/* The MSP430 core: decoded instructions, registers and the address space. */
#ifndef CPU_H
#define CPU_H

#include "base.h"

enum { RAM_START = 0x1100, RAM_END = 0x3900, INFO_START = 0x1000, FLASH_START = 0x4000 };
enum { VECTOR_TABLE = 0xFFE0, MEMORY_SIZE = 0x10000 };

/* A hung CPU is parked here, where there is no memory, so that its spinning costs no time. */
enum { SPIN_ADDRESS = 0x0A00 };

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

/* clang-format off */
/* Those with one operand, then those with two, each in the order of their opcodes. */
typedef enum {
  RRC, SWPB, RRA, SXT,
  MOV, ADD, ADDC, SUBC, SUB, CMP, DADD, BIT, BIC, BIS, XOR, AND,
  OPERATIONS,
} Operation;

/* The form of an instruction is the sum of these. With SOURCE_WORD its source takes a word. */
enum { BYTE_WIDE = 1, SOURCE_WORD = 2, FROM_MEMORY = 4, TO_MEMORY = 8, FORMS = 16 };

typedef enum {
  DO_DECODE, /* not met yet, or not the same in every mote */
  DO_ILLEGAL,
  DO_JNE, DO_JEQ, DO_JNC, DO_JC, DO_JN, DO_JGE, DO_JL, DO_JMP,
  DO_PUSH,
  DO_CALL,
  DO_RETI,
  DO_RET, DO_DINT, DO_READ_STATUS,    /* common enough to have handlers of their own */
  DO_BRANCH,                          /* a move to PC */
  DO_GENERAL,                         /* plus the operation: any operands */
  DO_QUICK = DO_GENERAL + OPERATIONS, /* plus FORMS * operation + form: R4 to R15 and memory */
  HANDLER_COUNT = DO_QUICK + FORMS * OPERATIONS,
} Handler;
/* clang-format on */

/* An operand is a register plus an offset: its value, or with FROM_ or TO_MEMORY its address. */
typedef struct {
  _Alignas(16) uint16_t handler;
  uint16_t source_offset, target_offset;
  uint16_t address, next; /* its own, and the following instruction's */
  uint8_t form, cycles, source, source_step, target;
} Instruction;

Instruction decode(const uint8_t *memory, uint16_t address);

/* Decoded flash. Motes whose images differ only in their settings share one, to spare the cache. */
typedef struct Program {
  Instruction code[MEMORY_SIZE / 2 + 3]; /* by address; the last may run over the end */
  uint8_t image[MEMORY_SIZE];
  bool varies[MEMORY_SIZE / 2];
  struct Program *next;
} Program;

Program *program_for(Program **known, const uint8_t *image);
bool program_shares(const Program *program, const Instruction *in);
void programs_free(Program *known);

/* Kept apart from SR, so that arithmetic sets them by plain stores. */
typedef struct {
  uint16_t nonzero;
  int16_t sign;
  bool carry, overflow;
} Flags;

typedef struct {
  uint16_t registers[16]; /* SR without its flags */
  Flags flags;
  uint16_t executing; /* the latest instruction that could have faulted */
  uint16_t requests;  /* one bit per Vector */
  Time period;        /* of MCLK */
  Time ready_at;      /* when the next instruction can begin */
  Time masked_until;  /* the instruction after EINT always runs */
  Time pause_at;      /* where the present burst of instructions ends */
  bool hung;
} Cpu;

/* cpu.c */
void cpu_reset(Mote *mote);
bool cpu_has_program(const Mote *mote);
/* Leaves the program for an endless loop, to which interrupts return if they are `served`. */
void cpu_hang(Mote *mote, bool served);
/* Takes an interrupt, or runs the instructions that begin before `until`. */
void cpu_run(Mote *mote, Time until);

void cpu_set_status(Mote *mote, uint16_t status);
void cpu_note_stack(Mote *mote);

/* execute.c: runs at least one instruction, and goes on until `pause_at`. */
void execute(Mote *mote);

static inline uint16_t cpu_status(const Cpu *cpu) {
  return cpu->registers[SR] | cpu->flags.carry * SR_CARRY | !cpu->flags.nonzero * SR_ZERO |
         (cpu->flags.sign < 0) * SR_NEGATIVE | cpu->flags.overflow * SR_OVERFLOW;
}

static inline bool cpu_interrupted(const Cpu *cpu) {
  return cpu->requests && cpu->registers[SR] & SR_GIE;
}

static inline bool cpu_spins_at(const Cpu *cpu, uint16_t address) {
  return cpu->hung && address == SPIN_ADDRESS;
}

static inline void cpu_request(Cpu *cpu, Vector vector, bool wanted) {
  cpu->requests = with_bits(cpu->requests, 1u << vector, wanted);
  if (cpu_interrupted(cpu)) cpu->pause_at = 0;
}

static inline uint16_t word_at(const uint8_t *bytes) { return bytes[0] | bytes[1] << 8; }

static inline bool in_ram(uint16_t address) {
  return (uint16_t)(address - RAM_START) < RAM_END - RAM_START;
}

static inline unsigned memory_read(const uint8_t *bytes, bool byte_wide) {
  return byte_wide ? bytes[0] : word_at(bytes);
}

static inline void memory_write(uint8_t *bytes, unsigned value, bool byte_wide) {
  bytes[0] = value;
  if (!byte_wide) bytes[1] = value >> 8;
}

/* bus.c */
unsigned bus_read(Mote *mote, uint16_t address, bool byte_wide);
void bus_write(Mote *mote, uint16_t address, unsigned value, bool byte_wide);

#endif
