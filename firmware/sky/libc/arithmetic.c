/* What LLVM calls where the CPU has no instruction. The hardware multiplier stays unused, since
 * it would need interrupts off around every product. */
#include <stdint.h>

uint32_t __mspabi_mpyl(uint32_t a, uint32_t b) {
  uint32_t product = 0;
  for (; b; a += a, b >>= 1) {
    if (b & 1) product += a;
  }
  return product;
}

uint16_t __mspabi_mpyi(uint16_t a, uint16_t b) { return (uint16_t)__mspabi_mpyl(a, b); }

/* Long division. It leaves the remainder in *dividend. */
static uint32_t divide(uint32_t *dividend, uint32_t divisor) {
  uint32_t quotient = 0, bit = 1, rest = *dividend;
  while (divisor && divisor < rest && (int32_t)divisor > 0) {
    divisor += divisor;
    bit += bit;
  }
  for (; bit; divisor >>= 1, bit >>= 1) {
    if (rest >= divisor) {
      rest -= divisor;
      quotient |= bit;
    }
  }
  *dividend = rest;
  return quotient;
}

uint32_t __mspabi_divul(uint32_t a, uint32_t b) { return divide(&a, b); }

uint32_t __mspabi_remul(uint32_t a, uint32_t b) {
  divide(&a, b);
  return a;
}

static uint32_t magnitude(int32_t a) { return a < 0 ? -(uint32_t)a : (uint32_t)a; }

int32_t __mspabi_divli(int32_t a, int32_t b) {
  uint32_t size = __mspabi_divul(magnitude(a), magnitude(b));
  return (int32_t)((a < 0) != (b < 0) ? -size : size);
}

uint16_t __mspabi_divu(uint16_t a, uint16_t b) { return (uint16_t)__mspabi_divul(a, b); }

uint16_t __mspabi_remu(uint16_t a, uint16_t b) { return (uint16_t)__mspabi_remul(a, b); }
