#include "windows.h"

/**
 * The window in which every mote listens and sends its beacon.
 *
 * In a pilot nobody knows how many motes there are, so the window is long and each picks a moment
 * at random. A plan names its motes, and they take turns in a short window. Retired motes then
 * send theirs after it, now and then, heard only by each other and by motes in want of a parent.
 */
module BeaconsP {
  provides interface Beacons;
  provides interface BeaconWindow;
  uses {
    interface AdvertSend;
    interface Adverts;
    interface NetworkTime;
    interface Route;
    interface AMPacket;
    interface PacketRssi as Rssi;
    interface Wake;
    interface Timer<TMilli>;
    interface Random;
  }
}
implementation {
  enum {
    TURN_MS = 5,
    MARGIN_MS = 4,       /* for the senders' uncertainty */
    CONGESTION_MS = 32,
    RETIRED_WINDOW_MS = 64,
    RETIRED_EVERY_EPOCHS = 4,
  };
  enum { ASLEEP, WAKING, LISTENING, CLOSING };

  uint8_t state, part, ownTurn, turns;
  bool measuring, sendsNow, ownWasSent;
  uint16_t ownMoment, windowLength; /* from the window's start */

  void fireAt(int16_t moment) {
    int32_t wait = (int32_t)call NetworkTime.tolerance() + moment - call NetworkTime.elapsed();
    call Timer.startOneShot(max(wait, 0));
  }

  int16_t guard() { return call NetworkTime.uncertainty() + MARGIN_MS; }

  void layOut() {
    uint16_t longest = longestBeaconWindow(call NetworkTime.epochSeconds());
    uint16_t planned = turns * TURN_MS, chance = call Random.rand16();
    sendsNow = TRUE;
    if (turns == 0 || planned + RETIRED_WINDOW_MS > longest) {
      windowLength = longest;
      ownMoment = chance % (longest - CONGESTION_MS);
    } else if (part != BEACONS_MEASURED) {
      uint8_t phase = call NetworkTime.epoch() + call AMPacket.address();
      windowLength = planned + RETIRED_WINDOW_MS;
      ownMoment = planned + chance % (RETIRED_WINDOW_MS - TURN_MS);
      sendsNow = part == BEACONS_MUSTERED || phase % RETIRED_EVERY_EPOCHS == 0;
    } else {
      windowLength = planned + (call Route.isSettled() ? 0 : RETIRED_WINDOW_MS);
      ownMoment = ownTurn * TURN_MS;
    }
  }

  /** Whether a beacon sent now falls where every neighbour listens, however wrong our clock. */
  bool isSurelyInWindow() {
    uint16_t end = turns ? min(turns * TURN_MS, windowLength) : windowLength;
    return call NetworkTime.uncertainty() <= min(ownMoment, end - ownMoment) + 2 * MARGIN_MS;
  }

  void close() {
    state = ASLEEP;
    call Timer.stop();
    call Wake.release();
    signal BeaconWindow.ended();
  }

  event void NetworkTime.epochStarted() {
    close();
    if (part == BEACONS_SKIPPED) return;
    layOut();
    fireAt(-guard() - RADIO_WAKE_MS);
  }

  event void NetworkTime.jumped() { close(); }

  event void Timer.fired() {
    switch (state++) {
      case ASLEEP:
        call Wake.hold();
        ownWasSent = FALSE;
        measuring = part == BEACONS_MEASURED && !call NetworkTime.isLost();
        signal Beacons.opened();
        fireAt(0);
        break;
      case WAKING:
        if (signal BeaconWindow.began()) measuring = FALSE;
        fireAt(ownMoment);
        break;
      case LISTENING:
        if (sendsNow) call AdvertSend.send(AM_BEACON);
        fireAt(windowLength + guard());
        break;
      case CLOSING:
        close();
        if (measuring) signal Beacons.closed(ownWasSent);
        break;
    }
  }

  event void AdvertSend.sent(am_id_t type) {
    if (type == AM_BEACON) ownWasSent = isSurelyInWindow();
  }

  event void Adverts.heard(message_t *msg, const advert_t *advert) {
    if (state == ASLEEP || call AMPacket.type(msg) != AM_BEACON) return;
    if (advert->epoch != call NetworkTime.epoch()) return;
    signal Beacons.heard(call AMPacket.source(msg), call Rssi.get(msg));
  }

  command void Beacons.takeTurns(uint8_t own, uint8_t count) {
    ownTurn = own;
    turns = count;
  }

  command void Beacons.setPart(uint8_t value) { part = value; }

  event void Adverts.fill(message_t *msg, advert_t *advert) {}
}
