/* The radio medium, and IEEE 802.15.4 frames. */
#ifndef AIR_H
#define AIR_H

#include "base.h"

#define SYMBOL_TIME (16 * MICROSECOND)
#define BYTE_TIME (2 * SYMBOL_TIME)
/* The shortest turnaround: nothing that a mote does can reach another any sooner. */
#define LOOKAHEAD (8 * SYMBOL_TIME)

enum { FIRST_CHANNEL = 11, RADIO_CHANNELS = 16, LONGEST_FRAME = 127, FCS_SIZE = 2 };

typedef struct {
  Mote *receiver;
  double probability;
} Link;

typedef struct {
  Link *links;
  size_t count;
} Reach;

/* What reaches one mote on one channel, whether or not it listens. */
typedef struct {
  uint32_t present; /* audible frames on the air now */
  uint32_t arrived; /* audible frames ever */
  int dbm;          /* of the latest */
} Band;

/* One frame at one mote. */
typedef struct {
  Mote *mote;
  bool decodable;  /* it won its draw and began in silence */
  uint32_t number; /* its place in Band.arrived: a later arrival has spoilt it */
  int dbm, correlation;
} Arrival;

/* What happens next to a frame. Of two things at one moment, the lower comes first. */
typedef enum { FRAME_ENDS, FRAME_BEGINS, FRAME_SYNCS, FRAME_ADDRESSED } FrameStage;

struct Frame {
  Mote *sender;     /* NULL if injected */
  Reach injected;   /* the links of an injected frame */
  uint64_t rank;    /* settles ties, whatever the order in which motes were run */
  unsigned channel; /* from 0 */
  bool adds_fcs, cut_short;
  uint8_t bytes[1 + LONGEST_FRAME]; /* the length first */
  Time begins_at, syncs_at, due;
  FrameStage stage;
  Arrival *arrivals;
  size_t arrival_count;
  Frame *next;
};

typedef struct {
  Frame *frames;
  Time due; /* the earliest of any frame */
  Random random;
  bool sniffing;
  Queue sniffed;
} Air;

/* air.c */
Frame *air_add(Air *air, Mote *sender, unsigned channel, Time begins_at, unsigned preamble_bytes);
/* Moves the earliest frame on by a stage. Every mote must have run up to that moment. */
void air_step(Air *air);
void air_free(Air *air);

/* frame.c */
typedef struct {
  const uint8_t *extended, *pan, *address; /* little-endian, as on the air */
  bool is_coordinator, takes_reserved_types;
} Identity;

static inline unsigned frame_length(const Frame *frame) { return frame->bytes[0] & LONGEST_FRAME; }
/* The bytes, length included, that a receiver needs in order to accept or reject the frame. */
unsigned frame_addressing_size(const Frame *frame);
bool frame_is_for(const Frame *frame, const Identity *identity);
bool frame_wants_ack(const Frame *frame);
uint8_t frame_sequence(const Frame *frame);
void frame_make_ack(Frame *frame, uint8_t sequence, bool pending);
void frame_add_fcs(Frame *frame);
bool frame_fcs_is_good(const Frame *frame);

#endif
