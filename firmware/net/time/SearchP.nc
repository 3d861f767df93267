/**
 * A lost mote cannot know when the network is awake, so it listens for whole epochs: several after
 * a boot, and then one at a time with doubling gaps, down to one in a hundred. The base listens
 * after a boot even if it has started a time of its own, in case it is the one that is lost.
 */
module SearchP {
  uses {
    interface Boot;
    interface NetworkTime;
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
    OVERLAP_MS = 128,   /* so that successive searches do not cut the same beacon */
  };

  bool listening;
  uint8_t gapEpochs = 1;

  /* Only those count in which the network sends beacons. */
  uint32_t epochs(uint8_t count) {
    uint16_t length = count * call NetworkTime.stride();
    return (uint32_t)call NetworkTime.epochSeconds() * MS_PER_SECOND * length;
  }

  void listenFor(uint32_t milliseconds) {
    listening = TRUE;
    call Wake.hold();
    call Timer.startOneShot(milliseconds + OVERLAP_MS);
  }

  void rest() {
    listening = FALSE;
    call Wake.release();
    call Timer.startOneShot(epochs(gapEpochs));
  }

  /* A task, so that the last command has been read back from flash by then. */
  task void listenAfterBoot() {
    uint32_t least = (call Settings.get())->base ? 0 : (uint32_t)LEAST_BOOT_S * MS_PER_SECOND;
    listenFor(max(epochs(BOOT_EPOCHS), least));
  }

  event void Boot.booted() { post listenAfterBoot(); }

  event void Timer.fired() {
    bool lost = call NetworkTime.isLost();
    if (lost && !listening) {
      gapEpochs = min(2 * gapEpochs, LONGEST_GAP_EPOCHS);
      listenFor(epochs(1));
    } else {
      if (!lost) gapEpochs = 1;
      rest();
    }
  }

  void noteTime() {
    if (call NetworkTime.isLost() || (call Settings.get())->base) return;
    if (!listening && gapEpochs == 1) return;
    gapEpochs = 1;
    rest();
  }

  event void NetworkTime.jumped() { noteTime(); }
  event void NetworkTime.epochStarted() { noteTime(); }
}
