/** Reports the mote's health on joining and every few epochs, and acknowledges each command. */
module StatusP {
  uses {
    interface Phases;
    interface Orders;
    interface NetworkTime;
    interface Route;
    interface Collect;
    interface Get<uint32_t> as Samples;
    interface Timer<TMilli>;
    interface Random;
  }
}
implementation {
  enum {
    EVERY_EPOCHS = 4,
    RETIRED_EVERY_EPOCHS = 16,
    SETTLE_MS = 2048, /* for routes to follow the news */
    JITTER = 0xFFF,
  };

  bool hasJoined;
  uint32_t joined;

  void report() {
    status_t status;
    uint8_t kind;
    status.epoch = call NetworkTime.epoch();
    status.joined = joined;
    status.version = call Orders.version();
    status.role = call Orders.role();
    status.cost = call Route.cost();
    status.samples = call Samples.get();
    for (kind = 0; kind < RECORD_COUNT; kind++) {
      status.transmissions[kind] = call Collect.transmissions(kind);
    }
    status.duplicates = call Collect.duplicates();
    status.dropped = call Collect.dropped();
    call Collect.send(RECORD_STATUS, &status, sizeof status);
  }

  void reportSoon() { call Timer.startOneShot(SETTLE_MS + (call Random.rand16() & JITTER)); }

  event void Timer.fired() {
    if (hasJoined) report();
  }

  event void NetworkTime.jumped() {
    if (hasJoined) return;
    hasJoined = TRUE;
    joined = call NetworkTime.epoch();
    reportSoon();
  }

  event void Orders.changed() { reportSoon(); }

  event void Phases.reportsDue() {
    uint8_t every = call Orders.role() == ROLE_RETIRED ? RETIRED_EVERY_EPOCHS : EVERY_EPOCHS;
    if ((uint8_t)call NetworkTime.epoch() % every == 0) report();
  }

  event void Phases.started(uint32_t epoch) {}
  event void Phases.beaconDue() {}
  event void NetworkTime.epochStarted() {}
}
