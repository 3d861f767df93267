#include "neighbour.h"

/**
 * Chooses the parent with the fewest expected transmissions to the base, or the preferred one.
 *
 * With one advert an epoch a loop would take hours to count itself out, so none may form. As in
 * Babel (RFC 8966), the base numbers its adverts, and a new parent's route must be newer than the
 * best that this mote has advertised, or as new and cheaper. No descendant's ever is.
 */
module RouterP {
  provides interface Route;
  uses {
    interface Neighbours;
    interface Adverts;
    interface NetworkTime;
    interface Pace;
    interface Get<const settings_t *> as Settings;
  }
}
implementation {
  enum {
    DEAREST_LINK = 1000,
    DEAREST_ROUTE = 5000,
    SWITCH_GAIN = 15,
    RELUCTANCE = 100,
    SEQUENCE_LEAP = 256,
    FORGET_AFTER_EPOCHS = 24,
    INSIST_EPOCHS = SHIFT_EPOCHS / 2,
    HOLD_BACK_EPOCHS = 16, /* and then as many without, in case the wait is in vain */
  };

  am_addr_t parent = NO_MOTE, preferred = NO_MOTE;
  uint16_t cost = NO_ROUTE, linkCost, parentSequence;
  uint16_t bestSequence = -SEQUENCE_LEAP; /* it wraps early, so no fault there can lie hidden */
  uint16_t bestCost = NO_ROUTE;           /* NO_ROUTE: nothing has been advertised */
  bool awaitsPreferred;
  uint8_t offer, epochsWaited, epochsWithoutParent, epochsToInsist;

  bool isBetterThanOurs(uint16_t sequence, uint16_t routeCost) {
    int16_t newer = sequence - bestSequence;
    return bestCost == NO_ROUTE || newer > 0 || (newer == 0 && routeCost < bestCost);
  }

  bool insists() { return epochsToInsist && preferred != NO_MOTE; }

  bool isUsable(const neighbour_t *neighbour) {
    if (insists() && neighbour->address != preferred) return FALSE;
    return neighbour->linkCost <= DEAREST_LINK && costThrough(neighbour) <= DEAREST_ROUTE;
  }

  bool isLoopFree(const neighbour_t *neighbour) {
    return neighbour->address == parent ||
           isBetterThanOurs(neighbour->routeSequence, neighbour->routeCost);
  }

  /** Lower is better. The present parent has a head start, so that routes do not flap. */
  uint16_t rank(const neighbour_t *neighbour) {
    if (neighbour->address == preferred) return 0;
    return costThrough(neighbour) + (neighbour->address == parent ? 0 : SWITCH_GAIN);
  }

  task void choose() {
    const neighbour_t *best = NULL;
    uint16_t bestRank = NO_ROUTE;
    uint8_t i;
    if (call Route.isBase()) return;
    awaitsPreferred = FALSE;
    for (i = 0; i < call Neighbours.count(); i++) {
      const neighbour_t *neighbour = call Neighbours.get(i);
      if (!isUsable(neighbour) || rank(neighbour) >= bestRank) continue;
      if (isLoopFree(neighbour)) {
        best = neighbour;
        bestRank = rank(neighbour);
      } else if (neighbour->address == preferred) {
        awaitsPreferred = TRUE;
      }
    }
    parent = best ? best->address : NO_MOTE;
    cost = best ? costThrough(best) : NO_ROUTE;
    if (best) {
      linkCost = best->linkCost;
      parentSequence = best->routeSequence;
    }
  }

  event void Neighbours.changed(const neighbour_t *neighbour) {
    if (neighbour->address == parent || (isUsable(neighbour) && rank(neighbour) < cost)) {
      post choose();
    }
  }

  event bool Neighbours.isNeeded(am_addr_t address) {
    return address == parent || address == preferred;
  }

  event bool Neighbours.isMissed(am_addr_t address) {
    return parent == NO_MOTE || (address == preferred && address != parent);
  }

  /* A longer way has older news, and would never do unless this mote let it catch up. */
  bool holdsBack() { return awaitsPreferred && epochsWaited / HOLD_BACK_EPOCHS % 2 == 0; }

  event void Adverts.fill(message_t *msg, advert_t *advert) {
    uint16_t ours = call Route.cost();
    if (call Route.isBase()) {
      bestSequence++;
    } else if (ours != NO_ROUTE && !holdsBack() && isBetterThanOurs(parentSequence, ours)) {
      bestSequence = parentSequence;
      bestCost = ours;
    }
    advert->parent = parent;
    advert->cost = holdsBack() ? max(ours, bestCost) : ours;
    advert->route_sequence = bestSequence;
  }

  /* After a reset, the base must overtake what the network remembers. */
  event void Adverts.heard(message_t *msg, const advert_t *advert) {
    if (!call Route.isBase() || (advert->cost == NO_ROUTE && bestCost == 0)) return;
    if (bestCost == NO_ROUTE || (int16_t)(advert->route_sequence - bestSequence) > 0) {
      bestSequence = advert->route_sequence + SEQUENCE_LEAP;
    }
    bestCost = 0;
  }

  event void NetworkTime.epochStarted() {
    if (epochsToInsist && --epochsToInsist == 0) post choose();
    if (call Pace.isResting()) return; /* routes age only while news of them can travel */
    epochsWaited = awaitsPreferred ? epochsWaited + 1 : 0;
    /* By now no mote routes through this one, so any parent will do. */
    epochsWithoutParent = parent == NO_MOTE && !call Route.isBase() ? epochsWithoutParent + 1 : 0;
    if (epochsWithoutParent == FORGET_AFTER_EPOCHS) bestCost = NO_ROUTE;
  }

  event void NetworkTime.jumped() {
    if (!call Route.isBase()) bestCost = NO_ROUTE;
  }

  command bool Route.isBase() { return (call Settings.get())->base; }

  command am_addr_t Route.parent() { return parent; }

  command uint16_t Route.cost() {
    if (call Route.isBase()) return 0;
    if (offer == ROUTE_WITHHELD) return NO_ROUTE;
    return cost != NO_ROUTE && offer == ROUTE_RELUCTANT ? cost + RELUCTANCE : cost;
  }

  command bool Route.isParentTheBase() { return parent != NO_MOTE && cost == linkCost; }

  command uint16_t Route.linkCost() { return linkCost; }

  command bool Route.isSettled() {
    if (call Route.isBase() || insists()) return TRUE;
    return parent != NO_MOTE && (preferred == NO_MOTE || preferred == parent);
  }

  command void Route.prefer(am_addr_t address) {
    if (address == preferred) return;
    preferred = address;
    epochsWaited = 0;
    post choose();
  }

  command void Route.setOffer(uint8_t value) { offer = value; }

  command void Route.restart(bool insist) {
    if (call Route.isBase()) return;
    call Neighbours.forgetRoutes();
    parent = NO_MOTE;
    cost = bestCost = NO_ROUTE;
    awaitsPreferred = FALSE;
    epochsToInsist = insist ? INSIST_EPOCHS : 0;
  }
}
