/**
 * A lost mote cannot know when the network is awake, so it listens for whole epochs: several after
 * a boot, and then one at a time with doubling gaps, down to one in a hundred.
 *
 * That is nearly all that a missing base costs. So a mote searches far more rarely while it keeps
 * step with the neighbour that gave it its time, who will pass on any news. The base runs on USB,
 * and does the searching for its own neighbours: after a boot it listens until some mote follows
 * it, and answers lost motes while their window is still open.
 */
module SearchP {
  uses {
    interface Boot;
    interface NetworkTime;
    interface Company;
    interface Adverts;
    interface Alert;
    interface Get<const settings_t *> as Settings;
    interface Wake;
    interface Timer<TMilli>;
  }
}
implementation {
  enum {
    BOOT_EPOCHS = 4,
    LEAST_BOOT_S = 600, /* the network's epochs may be longer than this mote remembers */
    LONGEST_GAP_EPOCHS = 100,
    GAP_IN_COMPANY_EPOCHS = 400,
    OVERLAP_MS = 128,   /* so that successive searches do not cut the same beacon */
  };

  bool listening, isFollowed;
  uint8_t gapEpochs = 1;
  uint16_t restedEpochs; /* since the last search */

  bool isBase() { return (call Settings.get())->base; }

  /* Only those count in which the network sends beacons. */
  uint32_t epochs(uint8_t count) {
    uint16_t length = count * call NetworkTime.stride();
    return (uint32_t)call NetworkTime.epochSeconds() * MS_PER_SECOND * length;
  }

  void listenFor(uint32_t milliseconds) {
    listening = TRUE;
    restedEpochs = 0;
    call Wake.hold();
    call Timer.startOneShot(milliseconds + OVERLAP_MS);
  }

  void rest() {
    listening = FALSE;
    restedEpochs += gapEpochs;
    call Wake.release();
    call Timer.startOneShot(epochs(gapEpochs));
  }

  /* A task, so that the last command has been read back from flash by then. */
  task void listenAfterBoot() {
    listenFor(max(epochs(BOOT_EPOCHS), isBase() ? 0 : (uint32_t)LEAST_BOOT_S * MS_PER_SECOND));
  }

  event void Boot.booted() { post listenAfterBoot(); }

  /* The first search is always made: a group of motes may have drifted away together. */
  void searchOrWait() {
    bool waits = gapEpochs > 1 && call Company.isKept() && restedEpochs < GAP_IN_COMPANY_EPOCHS;
    gapEpochs = min(2 * gapEpochs, LONGEST_GAP_EPOCHS);
    if (waits) rest();
    else listenFor(epochs(1));
  }

  event void Timer.fired() {
    bool lost = call NetworkTime.isLost();
    if (isBase() && !isFollowed) {
      listenFor(epochs(1));
    } else if (lost && !listening) {
      searchOrWait();
    } else {
      if (!lost) gapEpochs = 1;
      rest();
    }
  }

  event void Adverts.heard(message_t *msg, const advert_t *advert) {
    if (!isBase() || !listening || !call NetworkTime.isKnown()) return;
    if (advert->lost & HAS_LOST_TIME) {
      call Alert.raise();
      if (!isFollowed) listenFor(epochs(BOOT_EPOCHS));
    } else if (advert->epoch == call NetworkTime.epoch()) {
      isFollowed = TRUE;
    }
  }

  event void Adverts.fill(message_t *msg, advert_t *advert) {}

  void noteTime() {
    if (call NetworkTime.isLost() || isBase()) return;
    if (!listening && gapEpochs == 1) return;
    gapEpochs = 1;
    rest();
  }

  event void NetworkTime.jumped() { noteTime(); }
  event void NetworkTime.epochStarted() { noteTime(); }
}
