/* The CC2420's transceiver: sending, receiving, both FIFOs, address recognition and acks. */
#include <string.h>

#include "mote.h"

enum { PREAMBLE_LENGTH = 0x0F, AUTOACK = 0x10, AUTOCRC = 0x20 }; /* in MDMCTRL0 */
enum { RECOGNISE = 0x0800, COORDINATOR = 0x1000, RESERVED_TYPES = 0x2000 };
enum { CCA_BY_ENERGY = 0x40, CCA_BY_FRAME = 0x80, CCA_HYSTERESIS = 0x0700 };
enum { SECURITY_MODE = 0x03, PROTECT_RX_FIFO = 0x200 }; /* in SECCTRL0 */
enum { SLOW_TURNAROUND = 0x2000 };                      /* in TXCTRL */
enum { EXTENDED_AT = 0x160, PAN_AT = 0x168, ADDRESS_AT = 0x16A };
enum { FIRST_FREQUENCY = 357, CHANNEL_SPACING = 5, CRC_GOOD = 0x80 };

#define TURNAROUND (12 * SYMBOL_TIME)
#define SHORTEST_PREAMBLE (6 * SYMBOL_TIME) /* that a receiver can lock on to, with the SFD */

static bool has(const Radio *radio, unsigned option) { return radio->registers[MDMCTRL0] & option; }

Time radio_on_time(const Mote *mote, Time now) {
  return mote->radio_on_time + (mote->radio.state == RADIO_IDLE ? 0 : now - mote->radio.on_since);
}

/* Leaves whatever the radio was doing. A frame half received stays in the FIFO. */
static void enter(Mote *mote, RadioState state) {
  Radio *radio = &mote->radio;
  mote->radio_on_time = radio_on_time(mote, mote->now);
  radio->on_since = mote->now;
  if (radio->outgoing) radio->outgoing->cut_short = true;
  radio->incoming = radio->outgoing = NULL;
  radio->sfd = false;
  radio->state = state;
  meter_update(mote, PART_RADIO);
  if (state == RADIO_IDLE) return;
  unsigned offset = (radio->registers[FSCTRL] & 0x3FF) - FIRST_FREQUENCY;
  if (offset % CHANNEL_SPACING == 0 && offset / CHANNEL_SPACING < RADIO_CHANNELS)
    radio->channel = offset / CHANNEL_SPACING;
  else
    mote_fault(mote, "FSCTRL is 0x%04X, which is no 802.15.4 channel", radio->registers[FSCTRL]);
}

void radio_idle(Mote *mote) { enter(mote, RADIO_IDLE); }

void radio_listen(Mote *mote) {
  enter(mote, RADIO_RECEIVING);
  mote->radio.listening_at = mote->now + TURNAROUND;
}

bool radio_rssi_valid(const Mote *mote) {
  return mote->radio.state == RADIO_RECEIVING && mote->now >= mote->radio.listening_at + RSSI_TIME;
}

int radio_dbm(const Mote *mote) {
  unsigned channel = mote->radio.channel;
  int frames = band_dbm(&mote->bands[channel]),
      noise = noise_peak(mote, channel, mote->now, mote->now);
  int loudest = frames > noise ? frames : noise;
  return loudest > QUIET_DBM ? loudest : QUIET_DBM;
}

/* Within the hysteresis the chip keeps its last verdict. Here that is always "busy". */
static bool is_below_threshold(const Mote *mote) {
  const Radio *radio = &mote->radio;
  int threshold = (int8_t)(radio->registers[RSSI] >> 8) - RSSI_OFFSET;
  return radio_dbm(mote) < threshold - ((radio->registers[MDMCTRL0] & CCA_HYSTERESIS) >> 8);
}

bool radio_channel_clear(const Mote *mote) {
  const Radio *radio = &mote->radio;
  if (!radio_rssi_valid(mote)) return false;
  if (mote->air->conditions.capture_db == 0) {
    /* Frames have no strength to speak of, so any audible one counts. */
    if (mote->bands[radio->channel].present) return false;
    if (!mote->air->noise_count) return true;
  }
  return (!has(radio, CCA_BY_ENERGY) || is_below_threshold(mote)) &&
         (!has(radio, CCA_BY_FRAME) || !radio->incoming);
}

/* Sending */

static Frame *transmit(Mote *mote, RadioState state, Time turnaround) {
  Radio *radio = &mote->radio;
  enter(mote, state);
  /* The register counts the leading zero bytes less one; the sync word adds two. */
  unsigned preamble_bytes = (radio->registers[MDMCTRL0] & PREAMBLE_LENGTH) + 3;
  radio->outgoing =
      air_add(mote->air, mote, radio->channel, mote->now + turnaround, preamble_bytes);
  mote_yield(mote, radio->outgoing->begins_at);
  return radio->outgoing;
}

void radio_send(Mote *mote) {
  Radio *radio = &mote->radio;
  if (radio->state >= RADIO_SENDING) return;
  security_seal_tx(mote);
  bool slow = radio->registers[TXCTRL] & SLOW_TURNAROUND;
  Frame *frame = transmit(mote, RADIO_SENDING, slow ? TURNAROUND : LOOKAHEAD);
  frame->adds_fcs = has(radio, AUTOCRC);
  memcpy(frame->bytes, radio->ram + TX_FIFO, FIFO_SIZE);
}

void radio_ack(Mote *mote, AckKind kind) {
  Radio *radio = &mote->radio;
  if (radio->incoming)
    radio->ack_asked = kind;
  else if (radio->state == RADIO_RECEIVING)
    frame_make_ack(transmit(mote, RADIO_ACKING, TURNAROUND), radio->last_sequence,
                   kind == PENDING_ACK);
}

/* A byte is fixed one lookahead before it has been sent, since a receiver may be that far ahead. */
static bool has_left(const Mote *mote, unsigned index) {
  const Radio *radio = &mote->radio;
  return radio->state == RADIO_SENDING &&
         mote->now + LOOKAHEAD > radio->outgoing->syncs_at + (index + 1) * BYTE_TIME;
}

void radio_write_ram(Mote *mote, unsigned address, uint8_t byte) {
  Radio *radio = &mote->radio;
  radio->ram[address] = byte;
  if (address < FIFO_SIZE && radio->state == RADIO_SENDING && !has_left(mote, address))
    radio->outgoing->bytes[address] = byte;
}

static void underflow(Mote *mote) {
  mote_fault(mote, "TX FIFO underflow: the radio sent a frame that was not all there");
}

void radio_flush_tx(Mote *mote) {
  mote->radio.tx_size = 0;
  mote->radio.security.tx_is_sealed = false;
}

void radio_append_tx(Mote *mote, uint8_t byte) {
  Radio *radio = &mote->radio;
  if (radio->tx_was_sent) radio_flush_tx(mote);
  radio->tx_was_sent = false;
  if (has_left(mote, radio->tx_size)) underflow(mote);
  if (radio->tx_size == FIFO_SIZE)
    mote_fault(mote, "the radio's TX FIFO was given more than 128 bytes");
  else
    radio_write_ram(mote, TX_FIFO + radio->tx_size++, byte);
}

void radio_sent_sync(Mote *mote) {
  if (mote->radio.state == RADIO_SENDING && mote->radio.tx_size == 0) underflow(mote);
  mote->radio.sfd = true;
  radio_refresh(mote);
}

void radio_sent_frame(Mote *mote) {
  Radio *radio = &mote->radio;
  const Frame *frame = radio->outgoing;
  if (radio->state == RADIO_SENDING) {
    if (radio->tx_size + frame->adds_fcs * FCS_SIZE < 1 + frame_length(frame)) underflow(mote);
    radio->tx_was_sent = true;
  }
  radio->outgoing = NULL;
  radio_listen(mote);
  radio_refresh(mote);
}

/* Receiving */

uint8_t *radio_rx_cell(Radio *radio, int64_t place) {
  return &radio->ram[RX_FIFO + place % FIFO_SIZE];
}

int64_t radio_first_frame(const Radio *radio) {
  return radio->rx_read < radio->reading_end ? radio->reading_start : radio->rx_read;
}

int64_t radio_rx_kept(const Radio *radio) {
  unsigned control = radio->registers[SECCTRL0];
  return control & SECURITY_MODE && control & PROTECT_RX_FIFO ? radio_first_frame(radio)
                                                              : radio->rx_read;
}

static void take_in(Radio *radio, uint8_t byte) {
  if (radio->rx_written - radio_rx_kept(radio) < FIFO_SIZE) {
    *radio_rx_cell(radio, radio->rx_written++) = byte;
  } else {
    radio->incoming = NULL;
    radio->flushes_owed = 2;
  }
}

/* The FCS waits for the frame's end, which settles what it turns into. */
void radio_catch_up(Mote *mote) {
  Radio *radio = &mote->radio;
  const Frame *frame = radio->incoming;
  if (!frame) return;
  int64_t arrived = (mote->now - frame->syncs_at) / BYTE_TIME;
  int64_t end = radio->incoming_start + earlier(arrived, 1 + frame_length(frame) - FCS_SIZE);
  while (radio->incoming && radio->rx_written < end)
    take_in(radio, frame->bytes[radio->rx_written - radio->incoming_start]);
}

uint8_t radio_read_rx(Mote *mote) {
  Radio *radio = &mote->radio;
  uint8_t byte = *radio_rx_cell(radio, radio->rx_read);
  if (security_holds_rx(mote))
    mote_fault(mote, "the RX FIFO was read while it was being decrypted");
  if (radio->rx_read == radio->rx_written) return byte;
  if (radio->rx_read >= radio->reading_end) {
    radio->reading_start = radio->rx_read;
    radio->reading_end = radio->rx_read + 1 + (byte & LONGEST_FRAME);
  }
  radio->rx_read++;
  return byte;
}

void radio_append_rx(Mote *mote, uint8_t byte) {
  if (mote->radio.state != RADIO_IDLE)
    mote_fault(mote, "the RX FIFO was written while the radio could receive into it");
  take_in(&mote->radio, byte);
}

void radio_flush_rx(Mote *mote) {
  Radio *radio = &mote->radio;
  radio->rx_read = radio->rx_written = radio->reading_end = 0;
  radio->complete_start = -1;
  radio->incoming = NULL;
  if (radio->flushes_owed) radio->flushes_owed--;
  if (radio->state == RADIO_RECEIVING && !radio->flushes_owed) radio->sfd = false;
}

void radio_heard_sync(Mote *mote, Frame *frame) {
  Radio *radio = &mote->radio;
  if (radio->state != RADIO_RECEIVING || radio->channel != frame->channel || radio->flushes_owed ||
      radio->incoming || mote->now < radio->listening_at + SHORTEST_PREAMBLE ||
      frame_length(frame) <= FCS_SIZE)
    return;
  radio->incoming = frame;
  radio->incoming_start = radio->rx_written;
  radio->accepted = !has(radio, RECOGNISE);
  radio->ack_asked = NO_ACK;
  radio->sfd = true;
  radio_refresh(mote);
}

void radio_heard_address(Mote *mote) {
  Radio *radio = &mote->radio;
  const Identity identity = {
      .extended = radio->ram + EXTENDED_AT,
      .pan = radio->ram + PAN_AT,
      .address = radio->ram + ADDRESS_AT,
      .is_coordinator = has(radio, COORDINATOR),
      .takes_reserved_types = has(radio, RESERVED_TYPES),
  };
  radio_catch_up(mote);
  if (radio->incoming && !radio->accepted) {
    radio->accepted = frame_is_for(radio->incoming, &identity);
    if (!radio->accepted) {
      radio->rx_written = later(radio->incoming_start, radio->rx_read);
      radio->reading_end = earlier(radio->reading_end, radio->rx_written);
      radio->incoming = NULL;
      radio->sfd = false;
    }
  }
  radio_refresh(mote);
}

void radio_heard_end(Mote *mote, const Arrival *arrival, bool good) {
  Radio *radio = &mote->radio;
  const Frame *frame = radio->incoming;
  const uint8_t *fcs = frame->bytes + 1 + frame_length(frame) - FCS_SIZE;
  bool checks = has(radio, AUTOCRC);
  radio_catch_up(mote);
  if (!radio->incoming) return;
  if (!good) *radio_rx_cell(radio, radio->rx_written - 1) ^= 1 + random_bits(&mote->random) % 255;
  take_in(radio, checks ? (uint8_t)(arrival->dbm + RSSI_OFFSET) : fcs[0]);
  take_in(radio, checks ? with_bits(arrival->correlation, CRC_GOOD, good) : fcs[1]);
  if (!radio->incoming) return;
  radio->incoming = NULL;
  radio->sfd = false;
  radio->complete_start = radio->incoming_start;
  radio->last_sequence = frame_sequence(frame);
  if (!good) return;
  if (radio->ack_asked != NO_ACK)
    radio_ack(mote, radio->ack_asked);
  else if (checks && has(radio, AUTOACK) && has(radio, RECOGNISE) && frame_wants_ack(frame))
    radio_ack(mote, PLAIN_ACK);
}
