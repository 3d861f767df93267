/* Results and flags. Inlined with a constant operation and width, each case is a few opcodes. */
#ifndef ALU_H
#define ALU_H

#include "cpu/cpu.h"

#define INLINE static inline __attribute__((always_inline))

INLINE unsigned sign_bit(bool byte_wide) { return byte_wide ? 0x80 : 0x8000; }
INLINE unsigned all_bits(bool byte_wide) { return byte_wide ? 0xFF : 0xFFFF; }

INLINE unsigned flagged(Flags *flags, unsigned result, bool byte_wide, bool carry, bool overflow) {
  flags->nonzero = result;
  flags->sign = (int16_t)(byte_wide ? result << 8 : result);
  flags->carry = carry;
  flags->overflow = overflow;
  return result;
}

INLINE unsigned add(Flags *flags, unsigned a, unsigned b, unsigned carry, bool byte_wide) {
  unsigned sum = a + b + carry, mask = all_bits(byte_wide);
  bool overflow = (a ^ sum) & (b ^ sum) & sign_bit(byte_wide);
  return flagged(flags, sum & mask, byte_wide, sum > mask, overflow);
}

static inline unsigned add_decimal(Flags *flags, unsigned a, unsigned b, bool byte_wide) {
  unsigned sum = 0, carry = flags->carry;
  for (unsigned shift = 0; shift < (byte_wide ? 8u : 16u); shift += 4) {
    unsigned digit = (a >> shift & 15) + (b >> shift & 15) + carry;
    carry = digit > 9;
    sum |= ((carry ? digit - 10 : digit) & 15) << shift;
  }
  return flagged(flags, sum, byte_wide, carry, false);
}

INLINE unsigned logical(Flags *flags, unsigned result, bool byte_wide, bool overflow) {
  return flagged(flags, result, byte_wide, result != 0, overflow);
}

/* Both operands are already cut to the width. */
INLINE unsigned compute(Operation operation, bool byte_wide, Flags *flags, unsigned source,
                        unsigned target) {
  unsigned sign = sign_bit(byte_wide), inverse = source ^ all_bits(byte_wide);
  unsigned carry = flags->carry;
  switch (operation) {
    case RRC: return flagged(flags, source >> 1 | carry * sign, byte_wide, source & 1, false);
    case RRA: return flagged(flags, source >> 1 | (source & sign), byte_wide, source & 1, false);
    case SWPB: return (source >> 8 | source << 8) & 0xFFFF;
    case SXT: return logical(flags, with_bits(source, 0xFF00, source & 0x80), false, false);
    case MOV: return source;
    case ADD: return add(flags, source, target, 0, byte_wide);
    case ADDC: return add(flags, source, target, carry, byte_wide);
    case SUBC: return add(flags, inverse, target, carry, byte_wide);
    case SUB:
    case CMP: return add(flags, inverse, target, 1, byte_wide);
    case DADD: return add_decimal(flags, source, target, byte_wide);
    case BIC: return inverse & target;
    case BIS: return source | target;
    case XOR: return logical(flags, source ^ target, byte_wide, source & target & sign);
    default: return logical(flags, source & target, byte_wide, false); /* AND and BIT */
  }
}

INLINE bool reads_target(Operation operation) { return operation > MOV; }
INLINE bool writes_target(Operation operation) { return operation != CMP && operation != BIT; }

#endif
