#include "neighbour.h"

/**
 * Chooses the parent with the fewest expected transmissions to the base, or the preferred one.
 *
 * Costs must fall along a route. A packet that shows otherwise hurries the adverts, as in CTP
 * (Gnawali et al., 2009); round a loop the costs then rise until another parent is better, or
 * until they pass DEAREST_ROUTE and the motes know that they have none.
 */
module RouterP {
  provides interface Route;
  provides interface RouteFeedback as Feedback;
  uses {
    interface Neighbours;
    interface Adverts;
    interface Get<const settings_t *> as Settings;
  }
}
implementation {
  enum {
    DEAREST_LINK = 1000,
    DEAREST_ROUTE = 3000,
    SWITCH_GAIN = 15,
    RELUCTANCE = 100,
  };

  am_addr_t parent = NO_MOTE, preferred = NO_MOTE;
  uint16_t cost = NO_ROUTE, advertisedCost = NO_ROUTE;
  bool reluctant;

  bool isUsable(const neighbour_t *neighbour) {
    return neighbour->linkCost <= DEAREST_LINK && costThrough(neighbour) <= DEAREST_ROUTE;
  }

  /** Lower is better. The present parent has a head start, so that routes do not flap. */
  uint16_t rank(const neighbour_t *neighbour) {
    if (neighbour->address == preferred) return 0;
    return costThrough(neighbour) + (neighbour->address == parent ? 0 : SWITCH_GAIN);
  }

  const neighbour_t *bestNeighbour() {
    const neighbour_t *best = NULL;
    uint16_t bestRank = NO_ROUTE;
    uint8_t i;
    for (i = 0; i < call Neighbours.count(); i++) {
      const neighbour_t *neighbour = call Neighbours.get(i);
      if (isUsable(neighbour) && rank(neighbour) < bestRank) {
        best = neighbour;
        bestRank = rank(neighbour);
      }
    }
    return best;
  }

  void follow(const neighbour_t *neighbour) {
    bool hadRoute = parent != NO_MOTE;
    uint16_t now;
    parent = neighbour ? neighbour->address : NO_MOTE;
    cost = neighbour ? costThrough(neighbour) : NO_ROUTE;
    now = call Route.cost();
    if (now / 2 > advertisedCost || advertisedCost / 2 > now) call Adverts.hurry();
    if (neighbour && !hadRoute) signal Feedback.found();
  }

  task void choose() {
    if (!call Route.isBase()) follow(bestNeighbour());
  }

  event void Neighbours.changed(const neighbour_t *neighbour) {
    bool mayWin = neighbour->address == preferred || rank(neighbour) < cost;
    if (neighbour->address == parent || mayWin) post choose();
  }

  event bool Neighbours.isNeeded(am_addr_t address) {
    return address == parent || address == preferred;
  }

  event bool Neighbours.isMissed(am_addr_t address) {
    return parent == NO_MOTE || (address == preferred && address != parent);
  }

  event void Adverts.fill(message_t *msg, advert_t *advert) {
    advert->parent = parent;
    advert->cost = advertisedCost = call Route.cost();
  }

  event void Adverts.heard(message_t *msg, const advert_t *advert) {
    if (advert->cost == NO_ROUTE && call Route.cost() != NO_ROUTE) call Adverts.hurry();
  }

  command bool Route.isBase() { return (call Settings.get())->base; }

  command am_addr_t Route.parent() { return parent; }

  command uint16_t Route.cost() {
    if (call Route.isBase()) return 0;
    return cost != NO_ROUTE && reluctant ? cost + RELUCTANCE : cost;
  }

  command void Route.prefer(am_addr_t address) {
    preferred = address;
    post choose();
  }

  command void Route.setReluctant(bool value) { reluctant = value; }

  command void Feedback.noteAttempt(am_addr_t address, bool acked) {
    call Neighbours.noteAttempt(address, acked);
  }

  command void Feedback.noteLoop() { call Adverts.hurry(); }
}
