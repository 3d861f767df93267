/* Carries frames from senders to receivers.
 *
 * One uniform number per frame and link decides its fate: below the link's probability p it can
 * be decoded, and below AUDIBLE_RATIO * p it is audible, so that it trips carrier sense and
 * spoils whatever it overlaps. A frame that is not audible does not exist for that receiver.
 * With capture, an audible frame spoils only what is not well above it. */
#include <math.h>
#include <stdlib.h>

#include "mote.h"
#include "rig.h"

#define AUDIBLE_RATIO 2.0

Frame *air_add(Air *air, Mote *sender, unsigned channel, Time begins_at, unsigned preamble_bytes) {
  Frame *frame = allocate(1, sizeof *frame);
  frame->sender = sender;
  frame->rank = sender ? sender->number : 0;
  frame->channel = channel;
  frame->stage = FRAME_BEGINS;
  frame->due = frame->begins_at = begins_at;
  frame->syncs_at = begins_at + preamble_bytes * BYTE_TIME;
  frame->next = air->frames;
  air->frames = frame;
  air->due = earlier(air->due, begins_at);
  return frame;
}

static void discard(Air *air, Frame *frame) {
  Frame **place = &air->frames;
  while (*place != frame) place = &(*place)->next;
  *place = frame->next;
  free(frame->injected.links);
  free(frame->arrivals);
  free(frame);
}

void air_free(Air *air) {
  while (air->frames) discard(air, air->frames);
  queue_free(&air->sniffed);
  free(air->noises);
}

int band_dbm(const Band *band) {
  int loudest = SILENT_DBM;
  for (const Arrival *arrival = band->present; arrival; arrival = arrival->next)
    if (arrival->dbm > loudest) loudest = arrival->dbm;
  return loudest;
}

static bool outshouts_rivals(const Air *air, const Arrival *arrival) {
  double capture_db = air->conditions.capture_db;
  return arrival->rival_dbm == SILENT_DBM ||
         (capture_db > 0 && arrival->dbm - arrival->rival_dbm >= capture_db);
}

/* Whether the mote could decode all that has come of the frame. */
static bool is_intact(const Air *air, const Arrival *arrival, const Frame *frame) {
  return arrival->won_draw && !frame->cut_short && outshouts_rivals(air, arrival) &&
         (!air->noise_count ||
          arrival->dbm >= NOISE_MARGIN_DB + noise_peak(arrival->mote, frame->channel,
                                                       frame->begins_at, frame->due));
}

static void arrive(Air *air, Frame *frame, Mote *mote, Signal signal, bool won_draw) {
  Arrival *arrival = &frame->arrivals[frame->arrival_count++];
  Band *band = &mote->bands[frame->channel];
  int scatter = (int)(random_bits(&air->random) % 5) - 2;
  *arrival = (Arrival){
      .mote = mote,
      .won_draw = won_draw,
      .dbm = (int)lround(signal.dbm) + scatter,
      .correlation = (int)(48 * signal.probability + 0.5) + 60 + scatter,
      .rival_dbm = band_dbm(band),
      .next = band->present,
  };
  for (Arrival *rival = band->present; rival; rival = rival->next)
    if (arrival->dbm > rival->rival_dbm) rival->rival_dbm = arrival->dbm;
  band->present = arrival;
  if (mote->radio.state != RADIO_RECEIVING) return;
  mote->now = frame->due;
  radio_refresh(mote);
  agenda_update(mote);
}

static void leave(const Arrival *arrival, const Frame *frame) {
  Arrival **place = &arrival->mote->bands[frame->channel].present;
  while (*place != arrival) place = &(*place)->next;
  *place = arrival->next;
}

static void begin(Air *air, Frame *frame) {
  const Reach *reach = frame->sender ? &frame->sender->reach : &frame->injected;
  frame->arrivals = allocate(reach->count, sizeof *frame->arrivals);
  if (frame->sender) frame->sender->frames_sent++;
  for (const Link *link = reach->links; link < reach->links + reach->count; link++) {
    double draw = random_between(&air->random, 0, 1);
    Signal signal = link_signal(air, frame, reach, link);
    if (draw < AUDIBLE_RATIO * signal.probability)
      arrive(air, frame, link->receiver, signal, draw < signal.probability);
  }
}

static void sniff(Air *air, const Frame *frame) {
  SniffedFrame record = {
      .begins_at = frame->begins_at,
      .sender = frame->sender ? (int32_t)frame->sender->number : -1,
      .channel = FIRST_CHANNEL + frame->channel,
      .size = frame_length(frame) > FCS_SIZE ? frame_length(frame) - FCS_SIZE : 0,
  };
  for (unsigned n = 0; n < record.size; n++) record.bytes[n] = frame->bytes[1 + n];
  queue_put(&air->sniffed, &record, sizeof record);
}

static void tell_sender(Frame *frame) {
  Mote *mote = frame->sender;
  if (!mote || frame->cut_short) return;
  mote->now = frame->due;
  if (frame->stage == FRAME_SYNCS) radio_sent_sync(mote);
  if (frame->stage == FRAME_ENDS) radio_sent_frame(mote);
  agenda_update(mote);
}

static void tell_receivers(const Air *air, Frame *frame) {
  for (size_t n = 0; n < frame->arrival_count; n++) {
    const Arrival *arrival = &frame->arrivals[n];
    Mote *mote = arrival->mote;
    bool locked = mote->radio.incoming == frame;
    if (frame->stage == FRAME_ENDS) leave(arrival, frame);
    if (mote->radio.state != RADIO_RECEIVING) continue;
    mote->now = frame->due;
    if (frame->stage == FRAME_ENDS) {
      if (locked)
        radio_heard_end(mote, arrival, is_intact(air, arrival, frame) && frame_fcs_is_good(frame));
      radio_refresh(mote);
    } else if (frame->stage == FRAME_SYNCS && is_intact(air, arrival, frame)) {
      radio_heard_sync(mote, frame);
    } else if (frame->stage == FRAME_ADDRESSED && locked) {
      radio_heard_address(mote);
    } else {
      continue;
    }
    agenda_update(mote);
  }
}

static void move_on(Frame *frame, FrameStage stage, unsigned bytes_after_sync) {
  frame->stage = stage;
  frame->due = frame->syncs_at + bytes_after_sync * BYTE_TIME;
}

static void advance(Air *air, Frame *frame) {
  unsigned size = 1 + frame_length(frame), addressing = frame_addressing_size(frame);
  if (frame->stage == FRAME_BEGINS) {
    if (frame->cut_short) {
      discard(air, frame);
      return;
    }
    begin(air, frame);
    move_on(frame, FRAME_SYNCS, 0);
    return;
  }
  if (frame->stage == FRAME_ENDS && frame->adds_fcs) frame_add_fcs(frame);
  tell_sender(frame);
  tell_receivers(air, frame);
  if (frame->stage == FRAME_SYNCS) {
    move_on(frame, FRAME_ADDRESSED, addressing < size ? addressing : size);
  } else if (frame->stage == FRAME_ADDRESSED) {
    move_on(frame, FRAME_ENDS, size);
  } else {
    if (air->sniffing && !frame->cut_short) sniff(air, frame);
    discard(air, frame);
  }
}

static bool precedes(const Frame *a, const Frame *b) {
  if (a->due != b->due) return a->due < b->due;
  return a->stage != b->stage ? a->stage < b->stage : a->rank < b->rank;
}

void air_step(Air *air) {
  Frame *first = air->frames;
  for (Frame *frame = first; frame; frame = frame->next)
    if (precedes(frame, first)) first = frame;
  advance(air, first);
  air->due = NEVER;
  for (Frame *frame = air->frames; frame; frame = frame->next)
    air->due = earlier(air->due, frame->due);
}
