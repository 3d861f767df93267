/* The radio medium, and IEEE 802.15.4 frames. */
#ifndef AIR_H
#define AIR_H

#include "base.h"

#define SYMBOL_TIME (16 * MICROSECOND)
#define BYTE_TIME (2 * SYMBOL_TIME)
/* The shortest turnaround: nothing that a mote does can reach another any sooner. */
#define LOOKAHEAD (8 * SYMBOL_TIME)

enum { FIRST_CHANNEL = 11, RADIO_CHANNELS = 16, LONGEST_FRAME = 127, FCS_SIZE = 2 };

enum { QUIET_DBM = -100, SILENT_DBM = -1000 }; /* what RSSI shows of nothing; no signal at all */
/* How far a frame must stand above noise: the CC2420's co-channel rejection. */
enum { NOISE_MARGIN_DB = 3 };
#define NOISE_STEP MILLISECOND

/* Mirrored in library.py, like the next four. All zeros is a kind building. */
typedef struct {
  double wander; /* the standard deviation of a link's normal quantile */
  double bad_channel_share;
  double fades_per_day, fade_db;
  double heat_db_per_degree;
  double capture_db; /* 0: strength counts for nothing between frames */
} AirConditions;

typedef struct {
  const int8_t *dbm;        /* one for each NOISE_STEP, round and round; the caller keeps them */
  uint32_t count, channels; /* a bit for each channel */
} Noise;

/* What a link was measured to be, from a moment of a trace until its next burst on that channel. */
typedef struct {
  float at_s, probability, dbm;
} Burst;

typedef struct {
  Mote *receiver;
  double probability;
  const Burst *bursts; /* NULL unless the link is replayed; the caller keeps them */
  double quantile;     /* of the probability, in the normal distribution; filled in here */
} Link;

typedef struct {
  uint32_t first, end;
} BurstSpan;

/* The links from one site. */
typedef struct {
  Link *links;
  size_t count;
  uint64_t site;                   /* a hash of its name */
  double trace_s;                  /* after which the bursts repeat */
  BurstSpan spans[RADIO_CHANNELS]; /* where each link has a channel's bursts, in order of time */
} Reach;

typedef struct {
  double probability, dbm;
} Signal;

/* One frame at one mote. */
typedef struct Arrival {
  Mote *mote;
  bool won_draw;
  int dbm, correlation;
  int rival_dbm;        /* of the loudest frame that has overlapped it */
  struct Arrival *next; /* in its band */
} Arrival;

/* What reaches one mote on one channel, whether or not it listens. */
typedef struct {
  Arrival *present; /* the audible frames on the air now, the latest first */
} Band;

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
  uint64_t seed;
  int64_t origin_s; /* since the rig began */
  AirConditions conditions;
  double bad_channel_quantile;
  Noise *noises;
  size_t noise_count;
  bool sniffing;
  Queue sniffed;
} Air;

/* air.c */
Frame *air_add(Air *air, Mote *sender, unsigned channel, Time begins_at, unsigned preamble_bytes);
/* Moves the earliest frame on by a stage. Every mote must have run up to that moment. */
void air_step(Air *air);
void air_free(Air *air);

/* The loudest frame in the band, or SILENT_DBM. */
int band_dbm(const Band *band);

/* propagation.c */
Signal link_signal(const Air *air, const Frame *frame, const Reach *reach, const Link *link);
double normal_quantile(double probability);

/* noise.c: the loudest noise at the mote over a stretch of time, or SILENT_DBM. */
int noise_peak(const Mote *mote, unsigned channel, Time from, Time to);

/* origin.c */
void air_move_origin(Air *air, Time to);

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
