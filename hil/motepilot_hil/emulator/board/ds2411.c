/* The DS2411 serial number on its 1-Wire line. It holds the line low for no longer than every chip
 * must, so a master that samples early or late reads ones. */
#include "mote.h"

enum { FAMILY = 0x01, READ_ROM = 0x33, COMMAND_BITS = 8, ROM_BITS = 64 };
/* In microseconds. A one's pulse must be over, and a zero is held, until the line is sampled. */
enum { SHORTEST_PULSE = 5, SAMPLED_BY = 15, SHORTEST_ZERO = 60, LONGEST_ZERO = 120 };
enum { SHORTEST_SLOT = 65, RECOVERY = 5, RESET = 480, PRESENT_FROM = 60, PRESENT_UNTIL = 75 };

static uint64_t rom(const Mote *mote) {
  uint64_t bits = FAMILY | mote->traits.serial << 8, crc = 0;
  for (unsigned n = 0; n < ROM_BITS - 8; n++) crc = crc >> 1 ^ ((crc ^ bits >> n) & 1 ? 0x8C : 0);
  return bits | crc << (ROM_BITS - 8);
}

static Time after(const Mote *mote, unsigned microseconds) {
  return mote->now + microseconds * MICROSECOND;
}

static void line_fell(Mote *mote) {
  Ds2411 *chip = &mote->ds2411;
  chip->fell_at = mote->now;
  if (chip->state == DS_IDLE) return;
  if (mote->now < chip->ready_at)
    mote_fault(mote, "a 1-Wire time slot began before the DS2411 was ready for it");
  chip->ready_at = after(mote, SHORTEST_SLOT);
  if (chip->state == DS_ANSWERING && !(rom(mote) >> chip->bits & 1)) {
    chip->low_from = mote->now;
    chip->low_until = after(mote, SAMPLED_BY);
  }
}

static void end_slot(Mote *mote, double low_us) {
  Ds2411 *chip = &mote->ds2411;
  bool one = SHORTEST_PULSE <= low_us && low_us <= SAMPLED_BY;
  bool zero = SHORTEST_ZERO <= low_us && low_us <= LONGEST_ZERO;
  if (!one && !zero) mote_fault(mote, "a 1-Wire pulse of %.1f us is no bit and no reset", low_us);
  chip->ready_at = later(chip->ready_at, after(mote, RECOVERY));
  if (chip->state == DS_ANSWERING) {
    if (++chip->bits == ROM_BITS) chip->state = DS_IDLE;
    return;
  }
  chip->command |= one << chip->bits;
  if (++chip->bits < COMMAND_BITS) return;
  if (chip->command != READ_ROM) mote_unmodelled(mote, "any DS2411 command but Read ROM");
  chip->state = DS_ANSWERING;
  chip->bits = 0;
}

static void line_released(Mote *mote) {
  Ds2411 *chip = &mote->ds2411;
  double low_us = (double)(mote->now - chip->fell_at) / MICROSECOND;
  if (low_us >= RESET) {
    *chip = (Ds2411){.state = DS_COMMAND,
                     .low_from = after(mote, PRESENT_FROM),
                     .low_until = after(mote, PRESENT_UNTIL),
                     .ready_at = after(mote, RESET)};
  } else if (chip->state != DS_IDLE) {
    end_slot(mote, low_us);
  }
}

void ds2411_refresh(Mote *mote) {
  const Ds2411 *chip = &mote->ds2411;
  bool pulls_low = chip->low_from <= mote->now && mote->now < chip->low_until;
  port_drive(mote, P2, P2_ONE_WIRE, pulls_low ? 0 : P2_ONE_WIRE);
}

void ds2411_pins_changed(Mote *mote) {
  Ds2411 *chip = &mote->ds2411;
  const Port *port = &mote->ports[P2];
  bool held_low = port->direction & ~port->out & P2_ONE_WIRE;
  if (!mote->traits.serial) return;
  if (held_low && !chip->held_low) line_fell(mote);
  if (!held_low && chip->held_low) line_released(mote);
  chip->held_low = held_low;
  if (port->direction & port->out & P2_ONE_WIRE && mote->now < chip->low_until)
    mote_fault(mote, "the DS2411 pulls its line low while P2.4 drives it high");
}
