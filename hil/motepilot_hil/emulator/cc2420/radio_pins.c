/* The CC2420's FIFO, FIFOP, SFD and CCA pins.
 *
 * Bytes come into the FIFO without an event each: the pins are worked out when firmware looks,
 * and an event is set only for a change that could interrupt it. */
#include "mote.h"

enum { THRESHOLD = 0x7F, INVERT_CCA = 0x80, INVERT_SFD = 0x100 }; /* in IOCFG0 */
enum { INVERT_FIFOP = 0x200, INVERT_FIFO = 0x400 };
enum { CCA_SHOWS_OSCILLATOR = 24 }; /* in IOCFG1 */

static int64_t threshold(const Radio *radio) { return radio->registers[IOCFG0] & THRESHOLD; }

static bool fifop(const Radio *radio) {
  int64_t end = radio->incoming && !radio->accepted ? radio->incoming_start : radio->rx_written;
  return radio->flushes_owed || radio->rx_read <= radio->complete_start ||
         end - radio->rx_read > threshold(radio);
}

static bool cca(Mote *mote) {
  unsigned source = mote->radio.registers[IOCFG1];
  if (source == CCA_SHOWS_OSCILLATOR) return mote->now >= mote->radio.oscillating_at;
  if (source) mote_unmodelled(mote, "a test signal on the radio's SFD or CCA pin");
  return radio_channel_clear(mote);
}

static unsigned level(const Radio *radio, bool active, unsigned invert, unsigned pin) {
  return radio->powered && active != !!(radio->registers[IOCFG0] & invert) ? pin : 0;
}

/* When the incoming frame will take the FIFO past `size` bytes, if it does so before its FCS. */
static Time exceeds_at(const Radio *radio, int64_t size) {
  int64_t place = radio->rx_read + size, count = place + 1 - radio->incoming_start;
  if (place < radio->rx_written || count > 1 + frame_length(radio->incoming) - FCS_SIZE)
    return NEVER;
  return radio->incoming->syncs_at + count * BYTE_TIME;
}

static Time next_change(const Mote *mote, unsigned watched_pins) {
  const Radio *radio = &mote->radio;
  Time due = NEVER;
  if (radio->incoming) {
    due = earlier(exceeds_at(radio, threshold(radio)),
                  exceeds_at(radio, FIFO_SIZE - (radio->rx_read - radio_rx_kept(radio))));
    if (watched_pins & P1_FIFO) due = earlier(due, exceeds_at(radio, 0));
  }
  if (security_holds_rx(mote)) due = earlier(due, radio->security.busy_until);
  if (watched_pins & P1_CCA) {
    if (mote->now < radio->oscillating_at) due = earlier(due, radio->oscillating_at);
    if (radio->state == RADIO_RECEIVING && !radio_rssi_valid(mote))
      due = earlier(due, radio->listening_at + RSSI_TIME);
    if (radio->state == RADIO_RECEIVING && mote->air->noise_count)
      due = earlier(due, (mote->now / NOISE_STEP + 1) * NOISE_STEP);
  }
  return due;
}

void radio_refresh(Mote *mote) {
  const Radio *radio = &mote->radio;
  radio_catch_up(mote);
  bool readable = !security_holds_rx(mote);
  bool has_bytes = readable && radio->rx_read < radio->rx_written && !radio->flushes_owed;
  port_drive(mote, P1, P1_FIFO | P1_FIFOP | P1_CCA,
             level(radio, has_bytes, INVERT_FIFO, P1_FIFO) |
                 level(radio, readable && fifop(radio), INVERT_FIFOP, P1_FIFOP) |
                 level(radio, cca(mote), INVERT_CCA, P1_CCA));
  port_drive(mote, P4, P4_SFD, level(radio, radio->sfd, INVERT_SFD, P4_SFD));
  schedule(mote, EVENT_RADIO, next_change(mote, mote->ports[P1].enabled));
}
