/* What a link is worth to one frame.
 *
 * Every variation is a pure function of the seed, the two sites, the channel and the time. So it
 * needs no events, is the same in both directions, and does not depend on the traffic: two images
 * under one seed meet the same building. */
#include <math.h>

#include "mote.h"

enum { WANDER, BAD_CHANNELS, FADES }; /* which of a pair's variations a key is for */

/* Reflections change over about four channels, and the people among them within minutes. */
#define CHANNELS_PER_KNOT 4.0
#define SECONDS_PER_KNOT 300.0
/* How sharply a link falls off at the edge of its bad channels, per standard deviation. */
#define BAD_CHANNEL_EDGE 3.0
#define SHORTEST_FADE_S 600.0
#define LONGEST_FADE_S 2400.0
#define DAY_S 86400.0
#define COOL_CELSIUS 25.0
/* Half of the frames are lost at the sensitivity that the data sheet guarantees. */
#define SENSITIVITY_DBM (-90.0)
#define SENSITIVITY_WIDTH_DB 1.25

static double normal_cdf(double x) { return erfc(-x * sqrt(0.5)) / 2; }

double normal_quantile(double probability) {
  if (probability <= 0 || probability >= 1) return probability <= 0 ? -INFINITY : INFINITY;
  double x = 0;
  for (double step = 4; step > 1e-6; step /= 2) x += normal_cdf(x) < probability ? step : -step;
  return x;
}

static double uniform(uint64_t key) { return random_between(&(Random){key}, 0, 1); }

/* The sum of four uniform numbers, scaled to a variance of 1. */
static double nearly_normal(uint64_t key) {
  uint64_t bits = random_bits(&(Random){key});
  double sum = 0;
  for (unsigned shift = 0; shift < 64; shift += 16) sum += (double)(bits >> shift & 0xFFFF);
  return (sum / 0xFFFF - 2) * sqrt(3);
}

/* From `a` to `b`, which are independent, in a way that keeps their variance. */
static double blend(double a, double b, double share) {
  return (a * (1 - share) + b * share) / sqrt((1 - share) * (1 - share) + share * share);
}

/* A standard normal number that is alike on neighbouring channels. */
static double across_channels(uint64_t key, unsigned channel) {
  double place = channel / CHANNELS_PER_KNOT + uniform(key);
  uint64_t knot = (uint64_t)place;
  return blend(nearly_normal(mixed(key, knot)), nearly_normal(mixed(key, knot + 1)),
               place - (double)knot);
}

/* The same, changing smoothly with time. */
static double across_time(uint64_t key, unsigned channel, double seconds) {
  double place = seconds / SECONDS_PER_KNOT + uniform(key);
  uint64_t knot = (uint64_t)place;
  return blend(across_channels(mixed(key, knot), channel),
               across_channels(mixed(key, knot + 1), channel), place - (double)knot);
}

/* Time is cut into equal spans, and each holds one fade at a random place. */
static bool is_faded(uint64_t key, double fades_per_day, double seconds) {
  double span = DAY_S / fades_per_day, place = seconds / span + uniform(key);
  uint64_t number = (uint64_t)place;
  Random random = {mixed(key, number)};
  double length = random_between(&random, SHORTEST_FADE_S, LONGEST_FADE_S);
  double since = (place - (double)number) * span - random_between(&random, 0, span - length);
  return since >= 0 && since < length;
}

/* The latest burst on the channel. The trace repeats, so its last burst comes before its first. */
static Signal replayed(const Reach *reach, const Link *link, unsigned channel, double seconds) {
  const BurstSpan span = reach->spans[channel];
  double within = fmod(seconds, reach->trace_s);
  uint32_t low = span.first, high = span.end;
  while (low < high) {
    uint32_t middle = (low + high) / 2;
    if (link->bursts[middle].at_s <= within)
      low = middle + 1;
    else
      high = middle;
  }
  const Burst *burst = &link->bursts[(low == span.first ? span.end : low) - 1];
  return (Signal){burst->probability, burst->dbm};
}

static Signal modelled(const Air *air, const Link *link, uint64_t pair, unsigned channel,
                       double seconds) {
  double probability = link->probability, wander = air->conditions.wander;
  if (wander > 0 && probability < 1) {
    /* Widening the quantile keeps the mean over time at the link's probability. */
    double shift = wander * across_time(mixed(pair, WANDER), channel, seconds);
    probability = normal_cdf(link->quantile * sqrt(1 + wander * wander) + shift);
  }
  if (air->conditions.bad_channel_share > 0) {
    double quality = across_channels(mixed(pair, BAD_CHANNELS), channel);
    probability *= normal_cdf(BAD_CHANNEL_EDGE * (quality - air->bad_channel_quantile));
  }
  return (Signal){probability, (int)(25 * probability + 0.5) - 95};
}

static double degrees_hot(const Mote *mote) {
  return mote ? fmax(board_celsius(mote) - COOL_CELSIUS, 0) : 0;
}

static double share_received(double dbm) {
  return 1 / (1 + exp((SENSITIVITY_DBM - dbm) / SENSITIVITY_WIDTH_DB));
}

Signal link_signal(const Air *air, const Frame *frame, const Reach *reach, const Link *link) {
  const AirConditions *conditions = &air->conditions;
  const Mote *receiver = link->receiver;
  uint64_t pair = mixed(air->seed, reach->site + receiver->reach.site);
  double seconds = (double)air->origin_s + (double)frame->begins_at / SECOND;
  Signal signal = link->bursts ? replayed(reach, link, frame->channel, seconds)
                               : modelled(air, link, pair, frame->channel, seconds);
  double loss_db = 0;
  if (conditions->heat_db_per_degree > 0)
    loss_db =
        conditions->heat_db_per_degree * (degrees_hot(frame->sender) + degrees_hot(receiver)) / 2;
  if (conditions->fades_per_day > 0 &&
      is_faded(mixed(pair, FADES), conditions->fades_per_day, seconds))
    loss_db += conditions->fade_db;
  if (loss_db == 0) return signal;
  double kept = share_received(signal.dbm - loss_db) / share_received(signal.dbm);
  return (Signal){signal.probability * kept, signal.dbm - loss_db};
}
