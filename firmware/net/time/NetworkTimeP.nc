/**
 * Time floods from the base. Each advert says in which epoch its time left the base, and a mote
 * takes the time from any that is fresher than its own, so time never runs in a circle. A mote that
 * is lost takes another time from anyone who is not.
 *
 * Epoch numbers date the readings in the logs, so they should never repeat. After a reset the base
 * listens for the network and carries on with its count. If it hears none, it goes on far above
 * the last number in its own log.
 */
module NetworkTimeP {
  provides interface NetworkTime;
  provides interface Dawn;
  provides interface Company;
  uses {
    interface Boot;
    interface Adverts;
    interface Drift;
    interface PacketTime;
    interface AMPacket;
    interface Get<const settings_t *> as Settings;
    interface ReadingLog as Log;
    interface LocalTime<T32khz>;
    interface Timer<TMilli>;
  }
}
implementation {
  enum {
    LOST_AFTER_EPOCHS = 24,
    STALE_AFTER_EPOCHS = 255,
    COMPANY_WINDOWS = 8,
    LEAST_UNCERTAINTY_MS = 2,
    LEAST_TOLERANCE_MS = 24,
    NEW_BASE_WAITS_MS = 3 * MS_PER_SECOND,
    BASE_LISTENS_EPOCHS = 4,
  };
  #define RESUME_GAP 0x100000UL

  bool known, baseHasListened;
  uint32_t epoch, freshness;
  uint32_t startedAt; /* ticks */
  uint16_t seconds;
  uint16_t nextSeconds; /* 0: no change is pending */
  uint32_t changeEpoch;
  uint8_t silentEpochs, stride = 1;
  uint16_t uncertainty;
  am_addr_t source; /* of the time; NO_MOTE for the base */
  uint8_t companyEpochs;

  bool isBase() { return (call Settings.get())->base; }

  void assessUncertainty() {
    uint32_t staleSeconds = (min(epoch - freshness, STALE_AFTER_EPOCHS) + 1) * seconds;
    uint32_t milliseconds = LEAST_UNCERTAINTY_MS + staleSeconds * call Drift.doubt() / 1024;
    uncertainty = min(milliseconds, call NetworkTime.tolerance());
    if (call NetworkTime.isLost()) uncertainty = call NetworkTime.tolerance();
    if (isBase()) uncertainty = LEAST_UNCERTAINTY_MS;
  }

  void awaitNextEpoch() {
    int32_t ticks = startedAt + call Drift.ticksIn(seconds) - call LocalTime.get();
    call Timer.startOneShot(max(ticks, 0) / TICKS_PER_MILLI + 1);
    assessUncertainty();
  }

  event void Boot.booted() {
    if (isBase()) call Timer.startOneShot(NEW_BASE_WAITS_MS);
  }

  /** Returns FALSE while a network that this base has led before may yet be heard. */
  bool beginTime() {
    bool hasHistory = call Log.lastEpoch(&epoch);
    seconds = call NetworkTime.epochSeconds();
    if (hasHistory && !baseHasListened) {
      baseHasListened = TRUE;
      call Timer.startOneShot((uint32_t)seconds * MS_PER_SECOND * BASE_LISTENS_EPOCHS * stride);
      return FALSE;
    }
    freshness = epoch = hasHistory ? epoch + RESUME_GAP : 0;
    startedAt = call LocalTime.get();
    known = TRUE;
    assessUncertainty();
    signal Dawn.broke();
    signal NetworkTime.jumped();
    return TRUE;
  }

  void advanceEpoch() {
    startedAt += call Drift.ticksIn(seconds);
    call Drift.noteEpoch(seconds);
    epoch++;
    if (companyEpochs) companyEpochs--;
    if (isBase()) freshness = epoch;
    if (nextSeconds && changeEpoch - epoch - 1 >= LONGEST_EPOCH_NOTICE) {
      seconds = nextSeconds;
      nextSeconds = 0;
    }
  }

  event void Timer.fired() {
    if (known) advanceEpoch();
    else if (!beginTime()) return;
    awaitNextEpoch();
    if (signal Dawn.broke() && silentEpochs < 0xFF) silentEpochs++;
    signal NetworkTime.epochStarted();
  }

  event void Adverts.fill(message_t *msg, advert_t *advert) {
    if (call NetworkTime.isLost()) advert->lost |= HAS_LOST_TIME;
    advert->freshness = freshness;
    advert->epoch = epoch;
    advert->epoch_s = seconds;
    call PacketTime.setEventTime(msg, startedAt);
  }

  bool isFresher(const advert_t *advert) { return (int32_t)(advert->freshness - freshness) > 0; }

  bool isBetter(const advert_t *advert) {
    bool fresher = isFresher(advert);
    if (!known) return TRUE;
    if (isBase()) return fresher && silentEpochs < BASE_LISTENS_EPOCHS;
    return !(advert->lost & HAS_LOST_TIME) && (fresher || call NetworkTime.isLost());
  }

  /** Ticks by which the sender's epochs begin after ours, if the two are the same but for drift. */
  bool isInStep(const advert_t *advert, uint32_t theirStart, int32_t *offset) {
    int32_t tolerance = (int32_t)call NetworkTime.tolerance() * TICKS_PER_MILLI;
    *offset = theirStart - startedAt;
    if (!known) return FALSE;
    if (advert->epoch == epoch + 1) *offset -= call Drift.ticksIn(seconds);
    else if (advert->epoch == epoch - 1) *offset += call Drift.ticksIn(advert->epoch_s);
    else if (advert->epoch != epoch || advert->epoch_s != seconds) return FALSE;
    return -tolerance <= *offset && *offset <= tolerance;
  }

  event void Adverts.heard(message_t *msg, const advert_t *advert) {
    uint32_t theirStart;
    int32_t offset;
    bool inStep;
    if (!(isBetter(advert) || call NetworkTime.isLost()) || !call PacketTime.isValid(msg)) return;
    if (advert->epoch_s == 0 || advert->epoch_s > MAX_EPOCH_S) return;
    if (advert->elapsed > (advert->epoch_s + 1UL) * TICKS_PER_SECOND) return;
    theirStart = call PacketTime.eventTime(msg);
    inStep = isInStep(advert, theirStart, &offset);
    if (inStep && (source == NO_MOTE || source == call AMPacket.source(msg))) {
      companyEpochs = COMPANY_WINDOWS * stride;
    }
    /* Motes without a base must not keep each other from being lost, and search anew each time. */
    if (!isBetter(advert) || (inStep && !isFresher(advert))) return;
    if (inStep && advert->epoch != epoch) return; /* or an epoch would be skipped or repeated */
    if (!inStep) call Drift.restart();
    else call Drift.noteCorrection(offset, max(offset, -offset) / TICKS_PER_MILLI > uncertainty);
    known = TRUE;
    silentEpochs = companyEpochs = 0;
    source = advert->cost == 0 ? NO_MOTE : call AMPacket.source(msg);
    epoch = advert->epoch;
    freshness = isBase() ? epoch : advert->freshness;
    seconds = advert->epoch_s;
    startedAt = theirStart;
    awaitNextEpoch();
    if (inStep) return;
    signal Dawn.broke();
    signal NetworkTime.jumped();
  }

  command bool Company.isKept() { return companyEpochs != 0; }

  command bool NetworkTime.isKnown() { return known; }

  command bool NetworkTime.isLost() {
    return !known || (!isBase() && silentEpochs > LOST_AFTER_EPOCHS);
  }

  command bool NetworkTime.isStale() { return epoch - freshness > STALE_AFTER_EPOCHS; }

  command uint32_t NetworkTime.epoch() { return epoch; }

  command uint16_t NetworkTime.epochSeconds() {
    return seconds ? seconds : (call Settings.get())->epoch_s;
  }

  command int32_t NetworkTime.elapsed() {
    return (int32_t)(call LocalTime.get() - startedAt) / TICKS_PER_MILLI;
  }

  command void NetworkTime.setStride(uint8_t epochs) { stride = epochs; }

  command uint8_t NetworkTime.stride() { return stride; }

  command uint16_t NetworkTime.uncertainty() { return uncertainty; }

  /* 0.2 % of an epoch: twenty epochs without news, between crystals 100 ppm apart. */
  command uint16_t NetworkTime.tolerance() { return LEAST_TOLERANCE_MS + 2 * seconds; }

  command void NetworkTime.setEpochSeconds(uint16_t length, uint32_t fromEpoch) {
    if (length == 0 || length > MAX_EPOCH_S) return;
    if (known) nextSeconds = length;
    else seconds = length;
    changeEpoch = fromEpoch;
  }
}
