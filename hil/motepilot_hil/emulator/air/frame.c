/* The fields of an IEEE 802.15.4 (2003) frame, and the standard's rules for accepting one. */
#include <string.h>

#include "air/air.h"
#include "cpu/cpu.h"

enum { CONTROL_AT = 1, SEQUENCE_AT = 3, PAN_AT = 4, ADDRESS_AT = 6 };
enum { BEACON, DATA, ACK, COMMAND };
enum { TYPE = 0x07, PENDING = 0x10, WANTS_ACK = 0x20 };
enum { NO_ADDRESS = 0, SHORT_ADDRESS = 2, EXTENDED_ADDRESS = 3 };
enum { ACK_LENGTH = 5, BROADCAST = 0xFFFF };

static unsigned destination_mode(const Frame *frame) {
  return frame->bytes[CONTROL_AT + 1] >> 2 & 3;
}

unsigned frame_addressing_size(const Frame *frame) {
  static const uint8_t ADDRESS_SIZES[4] = {0, 0, 2, 8};
  return ADDRESS_AT + ADDRESS_SIZES[destination_mode(frame)];
}

static bool matches(const uint8_t *field, const uint8_t *own) {
  return word_at(field) == BROADCAST || word_at(field) == word_at(own);
}

bool frame_is_for(const Frame *frame, const Identity *identity) {
  const uint8_t *pan = frame->bytes + PAN_AT, *address = frame->bytes + ADDRESS_AT;
  unsigned type = frame->bytes[CONTROL_AT] & TYPE;
  if (type > COMMAND) return identity->takes_reserved_types;
  if (type == ACK) return frame_length(frame) == ACK_LENGTH;
  if (frame_length(frame) + 1 < frame_addressing_size(frame) + FCS_SIZE) return false;
  if (type == BEACON) return matches(identity->pan, pan);
  switch (destination_mode(frame)) {
    case NO_ADDRESS: return identity->is_coordinator && word_at(pan) == word_at(identity->pan);
    case SHORT_ADDRESS: return matches(pan, identity->pan) && matches(address, identity->address);
    case EXTENDED_ADDRESS:
      return matches(pan, identity->pan) && !memcmp(address, identity->extended, 8);
    default: return false;
  }
}

bool frame_wants_ack(const Frame *frame) { return frame->bytes[CONTROL_AT] & WANTS_ACK; }
uint8_t frame_sequence(const Frame *frame) { return frame->bytes[SEQUENCE_AT]; }

void frame_make_ack(Frame *frame, uint8_t sequence, bool pending) {
  frame->bytes[0] = ACK_LENGTH;
  frame->bytes[CONTROL_AT] = with_bits(ACK, PENDING, pending);
  frame->bytes[SEQUENCE_AT] = sequence;
  frame->adds_fcs = true;
}

/* The reflected CRC with polynomial 0x1021, a byte at a time. */
static uint16_t crc(const uint8_t *bytes, unsigned count) {
  uint16_t sum = 0;
  for (unsigned n = 0; n < count; n++) {
    uint8_t mixed = sum ^ bytes[n];
    mixed ^= mixed << 4;
    sum = sum >> 8 ^ mixed << 8 ^ mixed << 3 ^ mixed >> 4;
  }
  return sum;
}

void frame_add_fcs(Frame *frame) {
  unsigned length = frame_length(frame);
  if (length < FCS_SIZE) return;
  uint16_t sum = crc(frame->bytes + 1, length - FCS_SIZE);
  frame->bytes[length - 1] = sum & 0xFF;
  frame->bytes[length] = sum >> 8;
}

bool frame_fcs_is_good(const Frame *frame) {
  return frame->adds_fcs || crc(frame->bytes + 1, frame_length(frame)) == 0;
}
