/* The hardware multiplier. The address that takes the first operand chooses the operation. */
#include "mote.h"

enum { MPY = 0x130, MPYS = 0x132, MAC = 0x134, MACS = 0x136, OP2 = 0x138 };
enum { RESLO = 0x13A, RESHI = 0x13C, SUMEXT = 0x13E };

static void multiply(Multiplier *unit) {
  bool is_signed = unit->mode == MPYS || unit->mode == MACS;
  uint32_t product = is_signed ? (uint32_t)((int16_t)unit->first * (int16_t)unit->second)
                               : (uint32_t)unit->first * unit->second;
  unit->result = unit->mode >= MAC ? unit->result + product : product;
  if (is_signed)
    unit->extension = unit->result >> 31 ? 0xFFFF : 0;
  else
    unit->extension = unit->result < product;
}

unsigned multiplier_read(Mote *mote, uint16_t address) {
  const Multiplier *unit = &mote->multiplier;
  switch (address) {
    case OP2: return unit->second;
    case RESLO: return unit->result & 0xFFFF;
    case RESHI: return unit->result >> 16;
    case SUMEXT: return unit->extension;
    default: return unit->first;
  }
}

void multiplier_write(Mote *mote, uint16_t address, unsigned value) {
  Multiplier *unit = &mote->multiplier;
  switch (address) {
    case OP2:
      unit->second = value;
      multiply(unit);
      break;
    case RESLO: unit->result = (unit->result & 0xFFFF0000) | value; break;
    case RESHI: unit->result = (unit->result & 0xFFFF) | value << 16; break;
    case SUMEXT: break;
    default: unit->mode = address; unit->first = value;
  }
}
