/* Machine code to Instructions, with the cycle counts of TI's MSP430x1xx Family User's Guide. */
#include "cpu/cpu.h"

typedef enum { REGISTER, INDEXED, INDIRECT, INCREMENT, IMMEDIATE, MODES } Mode;

static const uint8_t CYCLES_TO_REGISTER[MODES] = {1, 3, 2, 2, 2};
static const uint8_t CYCLES_TO_PC[MODES] = {2, 3, 2, 3, 3};
static const uint8_t CYCLES_TO_MEMORY[MODES] = {4, 6, 5, 5, 5};
static const uint8_t CYCLES_IN_PLACE[MODES] = {1, 4, 3, 3, 0};
static const uint8_t CYCLES_PUSH[MODES] = {3, 5, 4, 5, 4};
static const uint8_t CYCLES_CALL[MODES] = {4, 5, 4, 5, 5};
enum { CYCLES_JUMP = 2, CYCLES_RETI = 5 };

enum { OPCODE_PUSH = 4, OPCODE_CALL = 5, BYTE_BIT = 0x40, INDEX_BIT = 0x80 };
enum { WORD_RETI = 0x1300, WORD_RET = 0x4130, WORD_NOP = 0x4303, WORD_DINT = 0xC232 };

static uint16_t fetch(Instruction *in, const uint8_t *memory) {
  uint16_t word = word_at(memory + in->next);
  in->next += 2;
  return word;
}

/* Reads an index word. Symbolic and absolute addresses become offsets from ZERO. */
static uint16_t fetch_index(Instruction *in, const uint8_t *memory, uint8_t *base) {
  uint16_t origin = *base == PC ? in->next : 0;
  if (*base == PC || *base == SR) *base = ZERO;
  return origin + fetch(in, memory);
}

/* Returns the mode that the operand is timed as. */
static Mode decode_source(Instruction *in, const uint8_t *memory, unsigned number, Mode mode) {
  static const uint16_t CONSTANTS[2][4] = {{0, 0, 4, 8}, {0, 1, 2, 0xFFFF}};
  in->source = ZERO;
  if (number == ZERO || (number == SR && mode >= INDIRECT)) {
    in->source_offset = CONSTANTS[number - SR][mode];
    return REGISTER;
  }
  if (number == PC && mode == INCREMENT) {
    in->form |= SOURCE_WORD;
    in->source_offset = fetch(in, memory);
    return IMMEDIATE;
  }
  if (mode != REGISTER) in->form |= FROM_MEMORY;
  if (number == PC && mode != INDEXED) {
    in->source_offset = in->next;
    return mode;
  }
  in->source = number;
  if (mode == INDEXED) {
    in->form |= SOURCE_WORD;
    in->source_offset = fetch_index(in, memory, &in->source);
  }
  if (mode == INCREMENT) in->source_step = in->form & BYTE_WIDE && number != SP ? 1 : 2;
  return mode;
}

static unsigned arithmetic_handler(const Instruction *in, Operation operation) {
  bool to_control = !(in->form & TO_MEMORY) && in->target <= ZERO;
  if (to_control && operation == MOV && in->target == PC) return DO_BRANCH;
  if (!to_control && operation == MOV && in->source == SR && in->form == 0) return DO_READ_STATUS;
  if (to_control || in->source == SR) return DO_GENERAL + operation;
  return DO_QUICK + FORMS * operation + in->form;
}

static void decode_two_operands(Instruction *in, const uint8_t *memory, uint16_t word) {
  Mode mode = decode_source(in, memory, word >> 8 & 15, word >> 4 & 3);
  in->target = word & 15;
  if (word & INDEX_BIT) {
    in->form |= TO_MEMORY;
    in->target_offset = fetch_index(in, memory, &in->target);
    in->cycles = CYCLES_TO_MEMORY[mode];
  } else {
    in->cycles = in->target == PC ? CYCLES_TO_PC[mode] : CYCLES_TO_REGISTER[mode];
  }
  in->handler = arithmetic_handler(in, word >> 12);
}

static void decode_one_operand(Instruction *in, const uint8_t *memory, uint16_t word) {
  unsigned opcode = word >> 7 & 7;
  bool words_only = opcode == SWPB || opcode == SXT || opcode == OPCODE_CALL;
  if (opcode > OPCODE_CALL || (words_only && in->form & BYTE_WIDE)) return;
  Mode written = word >> 4 & 3, mode = decode_source(in, memory, word & 15, written);
  if (opcode == OPCODE_PUSH || opcode == OPCODE_CALL) {
    in->handler = opcode == OPCODE_PUSH ? DO_PUSH : DO_CALL;
    in->cycles = opcode == OPCODE_PUSH ? CYCLES_PUSH[mode] : CYCLES_CALL[mode];
  } else if (mode == written) { /* a constant cannot be changed in place */
    in->cycles = CYCLES_IN_PLACE[mode];
    in->target = word & 15;
    if (in->form & FROM_MEMORY) {
      in->form |= TO_MEMORY;
      in->target = in->source;
      in->target_offset = in->source_offset - in->source_step;
    }
    in->handler = arithmetic_handler(in, opcode);
  }
}

Instruction decode(const uint8_t *memory, uint16_t address) {
  Instruction in = {.handler = DO_ILLEGAL, .address = address, .next = address};
  uint16_t word = fetch(&in, memory);
  in.form = word & BYTE_BIT ? BYTE_WIDE : 0;
  if (word == WORD_NOP) {
    in.handler = DO_JMP;
    in.target_offset = in.next;
    in.cycles = 1;
  } else if (word >= 0x4000) {
    decode_two_operands(&in, memory, word);
    if (word == WORD_RET) in.handler = DO_RET;
    if (word == WORD_DINT) in.handler = DO_DINT;
  } else if (word >= 0x2000) {
    in.handler = DO_JNE + (word >> 10 & 7);
    in.target_offset = in.next + 2 * ((word & 0x1FF) - (word & 0x200));
    in.cycles = CYCLES_JUMP;
  } else if (word == WORD_RETI) {
    in.handler = DO_RETI;
    in.cycles = CYCLES_RETI;
  } else if (word >> 10 == 4) {
    decode_one_operand(&in, memory, word);
  }
  return in;
}
