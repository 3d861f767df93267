/**
 *   | guard | beacons | guard | reports and forwarding ...                          |
 *
 * Data is held while beacons are on the air, so that they measure the links and not the load.
 * Each mote picks its moments at random, anew in every epoch.
 */
module PhasesP {
  provides interface Phases;
  uses {
    interface NetworkTime;
    interface Collect;
    interface Timer<TMilli>;
    interface Random;
  }
}
implementation {
  enum {
    CHANNEL_ACCESS_MS = 64,
    LONGEST_BEACON_WINDOW_MS = 4096,
    SAMPLING_MS = 672, /* with every sensor timing out */
    LONGEST_REPORT_WINDOW_MS = 30720,
  };

  bool beaconIsNext;

  uint32_t epochLength() { return (uint32_t)call NetworkTime.epochSeconds() * MS_PER_SECOND; }

  uint16_t guard() { return call NetworkTime.tolerance() + CHANNEL_ACCESS_MS; }

  uint16_t beaconWindow() { return min(epochLength() / 4, LONGEST_BEACON_WINDOW_MS); }

  uint16_t quietTime() { return guard() + beaconWindow() + guard(); }

  void fireWithin(uint16_t from, uint16_t window) {
    uint32_t offset = (uint32_t)from + call Random.rand16() % window;
    call Timer.startOneShotAt(call NetworkTime.epochStart(), offset);
  }

  event void NetworkTime.epochStarted() {
    call Collect.holdFor(quietTime());
    beaconIsNext = TRUE;
    fireWithin(guard(), beaconWindow());
    signal Phases.started(call NetworkTime.epoch());
  }

  event void NetworkTime.jumped() { call Timer.stop(); }

  event void Timer.fired() {
    if (beaconIsNext) {
      uint16_t from = max(quietTime(), SAMPLING_MS);
      beaconIsNext = FALSE;
      fireWithin(from, min((epochLength() - from) / 2, LONGEST_REPORT_WINDOW_MS));
      signal Phases.beaconDue();
    } else {
      signal Phases.reportsDue();
    }
  }
}
