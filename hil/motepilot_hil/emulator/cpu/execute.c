/* Runs decoded instructions. Each takes effect at the moment that it begins.
 *
 * Every handler ends by calling the next, which compilers turn into a jump that the host predicts
 * far better than one shared switch. A quick handler serves one operation in one form, and makes
 * no other call; it leaves peripherals and faults to the general handler of its operation. */
#include "cpu/alu.h"
#include "mote.h"

/* Bounds the depth of the calls, should a compiler not turn them into jumps. */
enum { LONGEST_BURST_CYCLES = 1024, ERASED = 0xFFFF };

#define PARAMETERS Mote *mote, const Instruction *in, Time now, uint64_t executed
#define ARGUMENTS mote, in, now, executed
/* Returns the instruction at which the burst paused. */
#define HANDLER(name) static __attribute__((noinline)) const Instruction *name(PARAMETERS)

static const Instruction *(*const HANDLERS[HANDLER_COUNT])(PARAMETERS);

INLINE const Instruction *go_on(PARAMETERS, const Instruction *next) {
  now += in->cycles * mote->cpu.period;
  executed++;
  if (__builtin_expect(now < mote->cpu.pause_at, true))
    return HANDLERS[next->handler](mote, next, now, executed);
  mote->cpu.ready_at = now;
  mote->instructions = executed;
  return next;
}

INLINE const Instruction *go_to(PARAMETERS, unsigned address) {
  return go_on(ARGUMENTS, &mote->program->code[address / 2]);
}

/* Must come before anything that can reach a peripheral or fault. */
INLINE void publish(Mote *mote, const Instruction *in, Time now) {
  mote->now = now;
  mote->cpu.executing = in->address;
}

INLINE bool is_plain(uint16_t address, bool byte_wide, bool writing) {
  return (in_ram(address) || (!writing && address >= FLASH_START)) && (byte_wide || !(address & 1));
}

INLINE unsigned load(Mote *mote, uint16_t address, bool byte_wide) {
  if (!is_plain(address, byte_wide, false)) return bus_read(mote, address, byte_wide);
  return memory_read(mote->memory + address, byte_wide);
}

INLINE void store(Mote *mote, uint16_t address, unsigned value, bool byte_wide) {
  if (is_plain(address, byte_wide, true))
    memory_write(mote->memory + address, value, byte_wide);
  else
    bus_write(mote, address, value, byte_wide);
}

INLINE void set_stack_pointer(Mote *mote, uint16_t address) {
  mote->cpu.registers[SP] = address & ~1;
  if (address < mote->lowest_stack) cpu_note_stack(mote);
}

/* PUSH and CALL move SP before they read their operand, which shows if that is relative to SP. */
INLINE uint16_t grow_stack(Mote *mote) {
  set_stack_pointer(mote, mote->cpu.registers[SP] - 2);
  return mote->cpu.registers[SP];
}

INLINE uint16_t pop(Mote *mote) {
  mote->cpu.registers[SP] += 2;
  return load(mote, mote->cpu.registers[SP] - 2, false);
}

INLINE unsigned read_register(const Cpu *cpu, unsigned number) {
  return number == SR ? cpu_status(cpu) : cpu->registers[number];
}

INLINE unsigned read_source(Mote *mote, const Instruction *in) {
  uint16_t operand = read_register(&mote->cpu, in->source) + in->source_offset;
  if (!(in->form & FROM_MEMORY)) return operand & all_bits(in->form & BYTE_WIDE);
  mote->cpu.registers[in->source] += in->source_step;
  return load(mote, operand, in->form & BYTE_WIDE);
}

INLINE void write_register(Mote *mote, const Instruction *in, unsigned value) {
  Cpu *cpu = &mote->cpu;
  if (in->target == SR) {
    if (value & ~cpu->registers[SR] & SR_GIE && !(value & SR_CPUOFF))
      cpu->masked_until = mote->now + in->cycles * cpu->period + 1;
    cpu_set_status(mote, value);
  } else if (in->target == SP) {
    set_stack_pointer(mote, value);
  } else if (in->target != ZERO) {
    cpu->registers[in->target] = value;
  }
}

INLINE const Instruction *general(PARAMETERS, Operation operation) {
  Cpu *cpu = &mote->cpu;
  bool byte_wide = in->form & BYTE_WIDE;
  publish(mote, in, now);
  cpu->registers[PC] = in->next;
  unsigned source = read_source(mote, in);
  if (in->form & TO_MEMORY) {
    uint16_t address = cpu->registers[in->target] + in->target_offset;
    unsigned target = reads_target(operation) ? load(mote, address, byte_wide) : 0;
    unsigned result = compute(operation, byte_wide, &cpu->flags, source, target);
    if (writes_target(operation)) store(mote, address, result, byte_wide);
  } else {
    unsigned target = read_register(cpu, in->target) & all_bits(byte_wide);
    unsigned result = compute(operation, byte_wide, &cpu->flags, source, target);
    if (writes_target(operation)) write_register(mote, in, result);
  }
  return go_to(ARGUMENTS, cpu->registers[PC]);
}

INLINE const Instruction *quick(PARAMETERS, Operation operation, unsigned form) {
  uint16_t *registers = mote->cpu.registers;
  bool byte_wide = form & BYTE_WIDE, in_place = operation < MOV;
  uint16_t operand = registers[in->source] + in->source_offset;
  unsigned step = form & FROM_MEMORY && !(form & SOURCE_WORD) ? in->source_step : 0;
  uint16_t target = registers[in->target] + (in->target == in->source ? step : 0);
  uint16_t address = target + in->target_offset;
  if ((form & FROM_MEMORY && !is_plain(operand, byte_wide, false)) ||
      (form & TO_MEMORY && !is_plain(address, byte_wide, writes_target(operation))))
    return HANDLERS[DO_GENERAL + operation](ARGUMENTS);

  if (step) registers[in->source] += step;
  if (form & FROM_MEMORY) operand = memory_read(mote->memory + operand, byte_wide);
  if (form & TO_MEMORY) target = memory_read(mote->memory + address, byte_wide);
  unsigned mask = all_bits(byte_wide);
  unsigned result = compute(operation, byte_wide, &mote->cpu.flags, operand & mask, target & mask);
  if (writes_target(operation) && form & TO_MEMORY)
    memory_write(mote->memory + address, result, byte_wide);
  else if (writes_target(operation))
    registers[in->target] = result;
  return go_on(ARGUMENTS, in + 1 + !!(form & SOURCE_WORD) + (form & TO_MEMORY && !in_place));
}

/* clang-format off */
#define EACH_OPERATION(X) \
  X(RRC) X(SWPB) X(RRA) X(SXT) X(MOV) X(ADD) X(ADDC) X(SUBC) \
  X(SUB) X(CMP) X(DADD) X(BIT) X(BIC) X(BIS) X(XOR) X(AND)
#define EACH_FORM(X, op) \
  X(op, 0) X(op, 1) X(op, 2) X(op, 3) X(op, 4) X(op, 5) X(op, 6) X(op, 7) \
  X(op, 8) X(op, 9) X(op, 10) X(op, 11) X(op, 12) X(op, 13) X(op, 14) X(op, 15)

#define DEFINE_FORM(op, form) HANDLER(do_##op##_##form) { return quick(ARGUMENTS, op, form); }
#define DEFINE_OPERATION(op) \
  HANDLER(do_##op) { return general(ARGUMENTS, op); } \
  EACH_FORM(DEFINE_FORM, op)
EACH_OPERATION(DEFINE_OPERATION)
/* clang-format on */

#define DEFINE_JUMP(name, condition)                           \
  HANDLER(name) {                                              \
    const Flags *flags = &mote->cpu.flags;                     \
    if (condition) return go_to(ARGUMENTS, in->target_offset); \
    return go_on(ARGUMENTS, in + 1);                           \
  }
DEFINE_JUMP(do_jne, flags->nonzero)
DEFINE_JUMP(do_jeq, !flags->nonzero)
DEFINE_JUMP(do_jnc, !flags->carry)
DEFINE_JUMP(do_jc, flags->carry)
DEFINE_JUMP(do_jn, flags->sign < 0)
DEFINE_JUMP(do_jge, (flags->sign < 0) == flags->overflow)
DEFINE_JUMP(do_jl, (flags->sign < 0) != flags->overflow)

HANDLER(do_jmp) { return go_to(ARGUMENTS, in->target_offset); }

HANDLER(do_branch) {
  publish(mote, in, now);
  return go_to(ARGUMENTS, read_source(mote, in));
}

HANDLER(do_ret) {
  uint16_t top = mote->cpu.registers[SP];
  if (!in_ram(top)) return do_branch(ARGUMENTS);
  mote->cpu.registers[SP] = top + 2;
  return go_to(ARGUMENTS, word_at(mote->memory + top));
}

HANDLER(do_dint) {
  mote->cpu.registers[SR] &= ~SR_GIE;
  return go_on(ARGUMENTS, in + 1);
}

HANDLER(do_read_status) {
  mote->cpu.registers[in->target] = cpu_status(&mote->cpu);
  return go_on(ARGUMENTS, in + 1);
}

HANDLER(do_push) {
  publish(mote, in, now);
  uint16_t top = grow_stack(mote);
  store(mote, top, read_source(mote, in), in->form & BYTE_WIDE);
  if (in->form & SOURCE_WORD) return go_on(ARGUMENTS, in + 2);
  return go_on(ARGUMENTS, in + 1);
}

HANDLER(do_call) {
  publish(mote, in, now);
  uint16_t top = grow_stack(mote);
  unsigned callee = read_source(mote, in);
  store(mote, top, in->next, false);
  return go_to(ARGUMENTS, callee);
}

HANDLER(do_reti) {
  publish(mote, in, now);
  cpu_set_status(mote, pop(mote));
  return go_to(ARGUMENTS, pop(mote));
}

HANDLER(do_illegal) {
  uint16_t word = word_at(mote->memory + in->address);
  publish(mote, in, now);
  if (in->address < FLASH_START && !in_ram(in->address))
    mote_fault(mote, "jumped to an address that is neither flash nor RAM");
  else if (word == ERASED)
    mote_fault(mote, "ran into erased flash");
  else
    mote_fault(mote, "illegal instruction 0x%04X", word);
  return go_on(ARGUMENTS, in);
}

HANDLER(do_decode) {
  Program *program = mote->program;
  uint16_t address = 2 * (in - program->code);
  if (cpu_spins_at(&mote->cpu, address)) {
    mote->cpu.ready_at = now;
    mote->instructions = executed;
    return in;
  }
  Instruction *slot = &program->code[address / 2];
  *slot = decode(mote->memory, address);
  if (word_at(mote->memory + address) == ERASED) slot->handler = DO_ILLEGAL;
  if (program_shares(program, slot)) return HANDLERS[slot->handler](mote, slot, now, executed);
  mote->cpu.pause_at = 0;
  const Instruction *next = HANDLERS[slot->handler](mote, slot, now, executed);
  slot->handler = DO_DECODE;
  return next;
}

/* clang-format off */
#define LIST_FORM(op, form) [DO_QUICK + FORMS * op + form] = do_##op##_##form,
#define LIST_OPERATION(op) [DO_GENERAL + op] = do_##op, EACH_FORM(LIST_FORM, op)
static const Instruction *(*const HANDLERS[HANDLER_COUNT])(PARAMETERS) = {
    [DO_DECODE] = do_decode, [DO_ILLEGAL] = do_illegal, [DO_BRANCH] = do_branch,
    [DO_PUSH] = do_push, [DO_CALL] = do_call, [DO_RETI] = do_reti,
    [DO_RET] = do_ret, [DO_DINT] = do_dint, [DO_READ_STATUS] = do_read_status,
    [DO_JNE] = do_jne, [DO_JEQ] = do_jeq, [DO_JNC] = do_jnc, [DO_JC] = do_jc,
    [DO_JN] = do_jn, [DO_JGE] = do_jge, [DO_JL] = do_jl, [DO_JMP] = do_jmp,
    EACH_OPERATION(LIST_OPERATION)
};
/* clang-format on */

void execute(Mote *mote) {
  Cpu *cpu = &mote->cpu;
  const Instruction *code = mote->program->code, *in = &code[cpu->registers[PC] / 2];
  cpu->pause_at = earlier(cpu->pause_at, mote->now + LONGEST_BURST_CYCLES * cpu->period);
  cpu->registers[PC] = 2 * (HANDLERS[in->handler](mote, in, mote->now, mote->instructions) - code);
}
