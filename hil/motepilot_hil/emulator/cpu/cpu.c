/* The CPU between instructions: reset, the status register, the stack guard and interrupts. */
#include "mote.h"

enum { INTERRUPT_CYCLES = 6, NO_HANDLER = 0xFFFF };
enum { SR_FLAGS = SR_CARRY | SR_ZERO | SR_NEGATIVE | SR_OVERFLOW };
#define DCO_WAKE_TIME (6 * MICROSECOND)

void cpu_note_stack(Mote *mote) {
  uint16_t address = mote->cpu.registers[SP];
  if (address < mote->lowest_stack) mote->lowest_stack = address;
  if (address < mote->traits.stack_limit)
    mote_fault(mote, "stack overflow: SP is 0x%04X, below the limit of 0x%04X", address,
               mote->traits.stack_limit);
}

void cpu_set_status(Mote *mote, uint16_t status) {
  Cpu *cpu = &mote->cpu;
  unsigned changed = cpu->registers[SR] ^ status;
  cpu->registers[SR] = status & ~SR_FLAGS;
  cpu->flags = (Flags){
      .nonzero = !(status & SR_ZERO),
      .sign = status & SR_NEGATIVE ? -1 : 0,
      .carry = status & SR_CARRY,
      .overflow = status & SR_OVERFLOW,
  };
  if (status & SR_CPUOFF || cpu_interrupted(cpu)) cpu->pause_at = 0;
  if (changed & (SR_SCG1 | SR_OSCOFF)) clocks_gate(mote);
  if (changed & (SR_CPUOFF | SR_OSCOFF | SR_SCG0 | SR_SCG1)) meter_update(mote, PART_CPU);
}

static void push_word(Mote *mote, uint16_t value) {
  mote->cpu.registers[SP] -= 2;
  cpu_note_stack(mote);
  bus_write(mote, mote->cpu.registers[SP], value, false);
}

static void enter_vector(Mote *mote, Vector vector) {
  uint16_t handler = word_at(mote->memory + VECTOR_TABLE + 2 * vector);
  if (handler == NO_HANDLER || handler == 0)
    mote_fault(mote, "the vector at 0x%04X has no handler", VECTOR_TABLE + 2 * vector);
  mote->cpu.registers[PC] = handler & ~1;
}

static void take_interrupt(Mote *mote) {
  Cpu *cpu = &mote->cpu;
  uint16_t status = cpu_status(cpu);
  Vector vector = VECTOR_RESET;
  while (!(cpu->requests >> vector & 1)) vector--;
  push_word(mote, cpu->registers[PC]);
  push_word(mote, status);
  cpu_set_status(mote, status & SR_SCG0);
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
  execute(mote);
}

void cpu_reset(Mote *mote) {
  mote->cpu = (Cpu){.flags.nonzero = 1, .ready_at = mote->now};
  for (unsigned number = ZERO + 1; number < COUNT_OF(mote->cpu.registers); number++)
    mote->cpu.registers[number] = random_bits(&mote->random);
  if (cpu_has_program(mote)) enter_vector(mote, VECTOR_RESET);
}

bool cpu_has_program(const Mote *mote) {
  return word_at(mote->memory + VECTOR_TABLE + 2 * VECTOR_RESET) != NO_HANDLER;
}

void cpu_hang(Mote *mote, bool served) {
  Cpu *cpu = &mote->cpu;
  cpu->hung = true;
  cpu->masked_until = 0;
  cpu->registers[PC] = SPIN_ADDRESS;
  cpu_set_status(mote, served ? SR_GIE : 0);
}
