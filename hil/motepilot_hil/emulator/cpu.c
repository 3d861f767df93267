/* Runs instructions and interrupts. An instruction takes effect at the moment that it begins. */
#include "alu.h"
#include "mote.h"

enum { INTERRUPT_CYCLES = 6, ERASED = 0xFFFF };
#define DCO_WAKE_TIME (6 * MICROSECOND)

INLINE bool in_ram(uint16_t address) {
  return (uint16_t)(address - RAM_START) < RAM_END - RAM_START;
}

INLINE unsigned load(Mote *mote, uint16_t address, bool byte_wide) {
  if (!in_ram(address) || (!byte_wide && address & 1)) return bus_read(mote, address, byte_wide);
  return byte_wide ? mote->memory[address] : word_at(mote->memory + address);
}

INLINE void store(Mote *mote, uint16_t address, unsigned value, bool byte_wide) {
  if (!in_ram(address) || (!byte_wide && address & 1)) {
    bus_write(mote, address, value, byte_wide);
    return;
  }
  uint8_t *bytes = mote->memory + address;
  bytes[0] = value;
  if (!byte_wide) bytes[1] = value >> 8;
}

INLINE void set_stack_pointer(Mote *mote, uint16_t address) {
  mote->cpu.registers[SP] = address & ~1;
  if (address >= mote->lowest_stack) return;
  mote->lowest_stack = address;
  if (address < mote->traits.stack_limit)
    mote_fault(mote, "stack overflow: SP is 0x%04X, below the limit of 0x%04X", address,
               mote->traits.stack_limit);
}

INLINE void push(Mote *mote, unsigned value, bool byte_wide) {
  set_stack_pointer(mote, mote->cpu.registers[SP] - 2);
  store(mote, mote->cpu.registers[SP], value, byte_wide);
}

static uint16_t pop(Mote *mote) {
  mote->cpu.registers[SP] += 2;
  return load(mote, mote->cpu.registers[SP] - 2, false);
}

static void set_status(Mote *mote, uint16_t status) {
  Cpu *cpu = &mote->cpu;
  unsigned changed = cpu->registers[SR] ^ status;
  cpu->registers[SR] = status;
  if (changed & (SR_SCG1 | SR_OSCOFF)) clocks_gate(mote);
  if (status & SR_CPUOFF || cpu_interrupted(cpu)) cpu->pause_at = 0;
}

INLINE unsigned read_source(Mote *mote, const Instruction *in, unsigned form) {
  uint16_t *source = &mote->cpu.registers[in->source];
  uint16_t operand = *source + in->source_offset;
  if (!(form & FROM_MEMORY)) return operand & all_bits(form & BYTE_WIDE);
  *source += in->source_step;
  return load(mote, operand, form & BYTE_WIDE);
}

INLINE void do_arithmetic(Mote *mote, const Instruction *in, Operation operation, unsigned form) {
  uint16_t *registers = mote->cpu.registers;
  bool byte_wide = form & BYTE_WIDE;
  unsigned source = read_source(mote, in, form);
  if (form & TO_MEMORY) {
    uint16_t address = registers[in->target] + in->target_offset;
    unsigned target = reads_target(operation) ? load(mote, address, byte_wide) : 0;
    unsigned result = compute(operation, byte_wide, &registers[SR], source, target);
    if (writes_target(operation)) store(mote, address, result, byte_wide);
  } else {
    unsigned target = registers[in->target] & all_bits(byte_wide);
    unsigned result = compute(operation, byte_wide, &registers[SR], source, target);
    if (writes_target(operation)) registers[in->target] = result;
  }
}

/* Arithmetic on PC, SP, SR or R3, ending at `done_at`. Returns the next PC. */
static uint16_t do_control(Mote *mote, const Instruction *in, Time done_at) {
  uint16_t *registers = mote->cpu.registers;
  bool byte_wide = in->form & BYTE_WIDE;
  unsigned source = read_source(mote, in, in->form);
  unsigned target = (in->target == PC ? in->next : registers[in->target]) & all_bits(byte_wide);
  unsigned result = compute(in->operation, byte_wide, &registers[SR], source, target);
  if (!writes_target(in->operation)) return in->next;
  if (in->target == SP) set_stack_pointer(mote, result);
  if (in->target == SR) {
    if (result & ~target & SR_GIE && !(result & SR_CPUOFF)) mote->cpu.masked_until = done_at + 1;
    set_status(mote, result);
  }
  return in->target == PC ? result & ~1u : in->next;
}

static Instruction decode_checked(Mote *mote, uint16_t address) {
  if (address < FLASH_START && !in_ram(address))
    mote_fault(mote, "jumped to 0x%04X, which is neither flash nor RAM", address);
  else if (word_at(mote->memory + address) == ERASED)
    mote_fault(mote, "ran into erased flash");
  return program_decode(mote->program, mote->memory, address);
}

INLINE bool is_less(unsigned status) { return !(status & SR_NEGATIVE) != !(status & SR_OVERFLOW); }

#define CASE_FORM(operation, form)                  \
  case DO_ARITHMETIC + FORMS * operation + (form):  \
    do_arithmetic(mote, in, operation, form);       \
    break;
#define CASE_WIDTHS(operation, form) CASE_FORM(operation, form) CASE_FORM(operation, form | BYTE_WIDE)
#define CASE_IN_PLACE(operation) \
  CASE_WIDTHS(operation, 0) CASE_WIDTHS(operation, FROM_MEMORY | TO_MEMORY)
#define CASE_ALL(operation) \
  CASE_IN_PLACE(operation) CASE_WIDTHS(operation, FROM_MEMORY) CASE_WIDTHS(operation, TO_MEMORY)

static void run_burst(Mote *mote) {
  Cpu *cpu = &mote->cpu;
  const uint16_t *status = &cpu->registers[SR];
  const Instruction *code = mote->program->code;
  Instruction fresh;
  unsigned pc = cpu->registers[PC];
  uint64_t executed = 0;
  Time now = mote->now;
  do {
    const Instruction *in = &code[pc / 2];
    cpu->executing = pc;
    mote->now = now;
  dispatch:
    pc = in->next;
    now += in->cycles * cpu->period;
    switch (in->handler) {
      case DO_DECODE:
        fresh = decode_checked(mote, cpu->executing);
        in = &fresh;
        goto dispatch;
      case DO_JNE: if (!(*status & SR_ZERO)) pc = in->target_offset; break;
      case DO_JEQ: if (*status & SR_ZERO) pc = in->target_offset; break;
      case DO_JNC: if (!(*status & SR_CARRY)) pc = in->target_offset; break;
      case DO_JC: if (*status & SR_CARRY) pc = in->target_offset; break;
      case DO_JN: if (*status & SR_NEGATIVE) pc = in->target_offset; break;
      case DO_JGE: if (!is_less(*status)) pc = in->target_offset; break;
      case DO_JL: if (is_less(*status)) pc = in->target_offset; break;
      case DO_JMP: pc = in->target_offset; break;
      case DO_PUSH: push(mote, read_source(mote, in, in->form), in->form & BYTE_WIDE); break;
      case DO_BRANCH: pc = read_source(mote, in, in->form) & ~1u; break;
      case DO_CONTROL: pc = do_control(mote, in, now); break;
      case DO_CALL:
        pc = read_source(mote, in, in->form) & ~1u;
        push(mote, in->next, false);
        break;
      case DO_RETI:
        set_status(mote, pop(mote));
        pc = pop(mote) & ~1u;
        break;
      CASE_IN_PLACE(RRC) CASE_IN_PLACE(SWPB) CASE_IN_PLACE(RRA) CASE_IN_PLACE(SXT)
      CASE_ALL(MOV) CASE_ALL(ADD) CASE_ALL(ADDC) CASE_ALL(SUBC) CASE_ALL(SUB) CASE_ALL(CMP)
      CASE_ALL(DADD) CASE_ALL(BIT) CASE_ALL(BIC) CASE_ALL(BIS) CASE_ALL(XOR) CASE_ALL(AND)
      default:
        mote_fault(mote, "illegal instruction 0x%04X", word_at(mote->memory + cpu->executing));
    }
    executed++;
  } while (now < cpu->pause_at);
  cpu->registers[PC] = pc;
  cpu->ready_at = now;
  mote->instructions += executed;
}

static void enter_vector(Mote *mote, Vector vector) {
  uint16_t handler = word_at(mote->memory + VECTOR_TABLE + 2 * vector);
  if (handler == ERASED || handler == 0)
    mote_fault(mote, "the vector at 0x%04X has no handler", VECTOR_TABLE + 2 * vector);
  mote->cpu.registers[PC] = handler & ~1;
}

static void take_interrupt(Mote *mote) {
  Cpu *cpu = &mote->cpu;
  uint16_t status = cpu->registers[SR];
  Vector vector = VECTOR_RESET;
  while (!(cpu->requests >> vector & 1)) vector--;
  push(mote, cpu->registers[PC], false);
  push(mote, status, false);
  set_status(mote, status & SR_SCG0);
  timers_acknowledge(mote, vector);
  special_acknowledge(mote, vector);
  enter_vector(mote, vector);
  cpu->ready_at = mote->now + INTERRUPT_CYCLES * cpu->period;
  if (status & SR_SCG1) cpu->ready_at += DCO_WAKE_TIME;
}

void cpu_run(Mote *mote, Time until) {
  Cpu *cpu = &mote->cpu;
  if (cpu_interrupted(cpu) && mote->now >= cpu->masked_until) {
    take_interrupt(mote);
    return;
  }
  cpu->pause_at = cpu_interrupted(cpu) ? 0 : until;
  run_burst(mote);
}

void cpu_reset(Mote *mote) {
  mote->cpu = (Cpu){.ready_at = mote->now};
  for (unsigned number = ZERO + 1; number < COUNT_OF(mote->cpu.registers); number++)
    mote->cpu.registers[number] = random_bits(&mote->random);
  enter_vector(mote, VECTOR_RESET);
}
