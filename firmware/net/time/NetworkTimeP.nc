#include "counter.h"

/**
 * Time floods from the base. The base stamps each of its adverts with a rising count, and a mote
 * takes the time from any advert whose stamp is fresher than its own, so time never runs in a
 * circle. The rule holds for the base too: after a reset it listens first, and carries on with
 * the network's epochs if there is a network.
 */
module NetworkTimeP {
  provides interface NetworkTime;
  uses {
    interface Boot;
    interface Adverts;
    interface PacketTime;
    interface Get<const settings_t *> as Settings;
    interface Timer<TMilli>;
  }
}
implementation {
  enum { BASE_LISTENS_MS = 3 * MS_PER_SECOND, LEAST_TOLERANCE_MS = 32 };

  uint32_t freshness, epoch, startedAt;
  uint16_t seconds;
  uint16_t nextSeconds; /* 0: no change is pending */
  uint32_t changeEpoch;

  uint32_t epochLength() { return (uint32_t)seconds * MS_PER_SECOND; }

  bool isBase() { return (call Settings.get())->base; }

  void awaitNextEpoch() {
    /* A timer's start must not lie ahead, and rounding can put it a millisecond there. */
    uint32_t now = call Timer.getNow();
    int32_t left = startedAt + epochLength() - now;
    call Timer.startOneShotAt(now, max(left, 0));
  }

  event void Boot.booted() {
    if (isBase()) call Timer.startOneShot(BASE_LISTENS_MS);
  }

  void beginTime() {
    freshness = 1;
    startedAt = call Timer.getNow();
    seconds = (call Settings.get())->epoch_s;
    call Adverts.hurry();
    signal NetworkTime.jumped();
  }

  void advanceEpoch() {
    startedAt += epochLength();
    epoch++;
    if (nextSeconds && changeEpoch - epoch - 1 >= EPOCH_NOTICE) {
      seconds = nextSeconds;
      nextSeconds = 0;
    }
  }

  event void Timer.fired() {
    if (freshness) advanceEpoch();
    else beginTime();
    awaitNextEpoch();
    signal NetworkTime.epochStarted();
  }

  event void Adverts.fill(message_t *msg, advert_t *advert) {
    if (freshness && isBase() && ++freshness == 0) freshness = 1;
    advert->freshness = freshness;
    advert->epoch = epoch;
    advert->epoch_s = seconds;
    call PacketTime.setEventTime(msg, startedAt);
  }

  /** Whether the sender's time is ours but for drift. Near a boundary its epoch may differ by one. */
  bool agrees(const advert_t *advert, uint32_t theirStart) {
    int32_t offset = theirStart - startedAt, tolerance = call NetworkTime.tolerance();
    if (!freshness) return FALSE;
    if (advert->epoch == epoch + 1) offset -= epochLength();
    else if (advert->epoch == epoch - 1) offset += (uint32_t)advert->epoch_s * MS_PER_SECOND;
    else if (advert->epoch != epoch || advert->epoch_s != seconds) return FALSE;
    return -tolerance <= offset && offset <= tolerance;
  }

  event void Adverts.heard(message_t *msg, const advert_t *advert) {
    uint32_t theirStart;
    bool inStep;
    if (freshness && !advert->freshness) call Adverts.hurry();
    if (!isNewer(advert->freshness, freshness) || !call PacketTime.isValid(msg)) return;
    if (advert->epoch_s == 0 || advert->epoch_s > MAX_EPOCH_S) return;
    if (advert->elapsed > (advert->epoch_s + 1UL) * MS_PER_SECOND) return;
    theirStart = call PacketTime.eventTime(msg);
    inStep = agrees(advert, theirStart);
    if (inStep && advert->epoch != epoch) return; /* or an epoch would be skipped or repeated */
    freshness = advert->freshness;
    epoch = advert->epoch;
    seconds = advert->epoch_s;
    startedAt = theirStart;
    awaitNextEpoch();
    if (!inStep) {
      call Adverts.hurry();
      signal NetworkTime.jumped();
    }
  }

  command bool NetworkTime.isKnown() { return freshness != 0; }
  command uint32_t NetworkTime.epoch() { return epoch; }
  command uint16_t NetworkTime.epochSeconds() { return seconds; }
  command uint32_t NetworkTime.epochStart() { return startedAt; }

  /* A thousandth of an epoch: ten epochs without news, between crystals 100 ppm apart. */
  command uint16_t NetworkTime.tolerance() { return LEAST_TOLERANCE_MS + seconds; }

  command void NetworkTime.setEpochSeconds(uint16_t length, uint32_t fromEpoch) {
    if (length == 0 || length > MAX_EPOCH_S) return;
    nextSeconds = length;
    changeEpoch = fromEpoch;
  }
}
