#include "neighbour.h"

/**
 * Estimates each link's expected transmissions. Beacons show only the inbound half, so they give a
 * first guess that takes the link as symmetric, and acknowledged data then outweighs that guess.
 * The idea is that of Fonseca et al., "Four-Bit Wireless Link Estimation", 2007.
 */
module NeighboursP {
  provides interface Neighbours;
  provides interface LinkFeedback;
  uses interface Adverts;
  uses interface Beacons;
  uses interface NetworkTime;
  uses interface AMPacket;
}
implementation {
  enum {
    CAPACITY = 48,
    TENTHS = 10,
    DOUBT = 3,            /* missed beacons assumed, so that one lucky beacon is no good link */
    NEWCOMER_COST = TENTHS * (1 + DOUBT) * (1 + DOUBT),
    WORST_GUESS = 2000,
    GUESS_WEIGHT = 2,     /* in acks */
    BEACON_MEMORY = 128,  /* the counts are halved when they reach these */
    ACK_MEMORY = 32,
    LONGEST_GAP = 32,     /* a neighbour's reset looks like a long gap */
    LEAST_PATIENCE = 16,  /* failures in a row before a link counts as dead */
    FORGET_EVERY = 8,     /* epochs */
  };

  neighbour_t table[CAPACITY];
  uint8_t used, epochsListened, windows;
  am_addr_t lastTried = NO_MOTE;
  uint16_t patience;

  neighbour_t *find(am_addr_t address) {
    neighbour_t *entry;
    for (entry = table; entry < table + used; entry++) {
      if (entry->address == address) return entry;
    }
    return NULL;
  }

  /** A free entry, or the dearest one if the newcomer promises more. */
  neighbour_t *makeRoom(am_addr_t address, uint16_t routeCost) {
    neighbour_t *entry, *dearest = NULL;
    if (used < CAPACITY) return &table[used++];
    for (entry = table; entry < table + used; entry++) {
      if (signal Neighbours.isNeeded(entry->address)) continue;
      if (!dearest || costThrough(entry) > costThrough(dearest)) dearest = entry;
    }
    if (signal Neighbours.isNeeded(address)) return dearest;
    return (uint32_t)routeCost + NEWCOMER_COST < costThrough(dearest) ? dearest : NULL;
  }

  void estimate(neighbour_t *entry) {
    uint16_t sent = entry->beaconsSent + DOUBT, heard = entry->beaconsHeard;
    uint32_t guess = TENTHS * (uint32_t)(sent * sent) / (heard * heard);
    uint16_t weighted = GUESS_WEIGHT * min(guess, WORST_GUESS) + TENTHS * entry->attempts;
    entry->linkCost = weighted / (uint16_t)(GUESS_WEIGHT + entry->acks);
    signal Neighbours.changed(entry);
  }

  void halveAttempts(neighbour_t *entry) {
    entry->attempts /= 2;
    entry->acks = (entry->acks + (entry->attempts & 1)) / 2; /* rounds up half of the time */
  }

  void countBeacon(neighbour_t *entry, uint8_t sequence) {
    /* Beacons that this mote slept through say nothing about the link. */
    uint8_t sent = sequence - entry->lastSequence, listened = windows - entry->lastWindow;
    uint8_t gap = min(sent, listened);
    entry->lastSequence = sequence;
    entry->lastWindow = windows;
    entry->beaconsHeard++;
    entry->beaconsSent += max(1, min(gap, LONGEST_GAP));
    if (entry->beaconsSent >= BEACON_MEMORY) {
      entry->beaconsSent /= 2;
      entry->beaconsHeard -= entry->beaconsHeard / 2;
    }
  }

  event void Adverts.heard(message_t *msg, const advert_t *advert) {
    am_addr_t address = call AMPacket.source(msg), self = call AMPacket.address();
    uint16_t routeCost = advert->parent == self ? NO_ROUTE : advert->cost;
    neighbour_t *entry = find(address);
    if (address == self || address == NO_MOTE) return;
    if (!entry) {
      entry = makeRoom(address, routeCost);
      if (!entry) return;
      memset(entry, 0, sizeof *entry);
      entry->address = address;
      entry->lastSequence = advert->sequence;
      entry->lastWindow = windows;
      entry->beaconsHeard = 1;
      entry->beaconsSent = 1 + epochsListened; /* it has probably been sending all along */
    } else if (call AMPacket.type(msg) == AM_BEACON) {
      countBeacon(entry, advert->sequence);
    }
    /* A link that is not used must not be judged for ever by how it once did. */
    if (signal Neighbours.isMissed(address) ||
        (advert->epoch % FORGET_EVERY == 0 && address != lastTried)) {
      halveAttempts(entry);
    }
    entry->routeCost = routeCost;
    entry->routeSequence = advert->route_sequence;
    estimate(entry);
  }

  event void Adverts.fill(message_t *msg, advert_t *advert) {}

  command void LinkFeedback.noteAttempts(am_addr_t address, uint8_t attempts, uint8_t acks) {
    neighbour_t *entry = find(address);
    if (!entry) return;
    /* Ten times the expected attempts: a living link fails that often once in 20,000 batches. */
    if (acks || address != lastTried) patience = max(entry->linkCost, LEAST_PATIENCE);
    lastTried = address;
    while (entry->acks > ACK_MEMORY || entry->attempts > 0xFF - attempts) halveAttempts(entry);
    entry->attempts += attempts;
    entry->acks += acks;
    if (!acks && patience <= attempts) entry->routeCost = NO_ROUTE;
    else if (!acks) patience -= attempts;
    estimate(entry);
  }

  command void LinkFeedback.noteNoRoute(am_addr_t address) {
    neighbour_t *entry = find(address);
    if (!entry || entry->routeCost == NO_ROUTE) return;
    entry->routeCost = NO_ROUTE;
    signal Neighbours.changed(entry);
  }

  event void Beacons.opened() {
    windows++;
    if (epochsListened < LONGEST_GAP / 2) epochsListened++;
  }

  event void Beacons.heard(am_addr_t sender, int8_t rssi) {}
  event void Beacons.closed(bool ownWasSent) {}
  event void NetworkTime.epochStarted() {}

  event void NetworkTime.jumped() { epochsListened = 0; }

  command uint8_t Neighbours.count() { return used; }

  command const neighbour_t *Neighbours.get(uint8_t index) { return &table[index]; }

  command void Neighbours.forgetRoutes() {
    neighbour_t *entry;
    for (entry = table; entry < table + used; entry++) entry->routeCost = NO_ROUTE;
  }
}
