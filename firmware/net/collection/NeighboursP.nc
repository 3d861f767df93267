#include "neighbour.h"

/**
 * Estimates each link's expected transmissions. Adverts show only the inbound half, so they give a
 * first guess that takes the link as symmetric, and acknowledged data then outweighs that guess.
 * The idea is that of Fonseca et al., "Four-Bit Wireless Link Estimation", 2007.
 */
module NeighboursP {
  provides interface Neighbours;
  uses interface Adverts;
  uses interface AMPacket;
}
implementation {
  enum {
    CAPACITY = 48,
    TENTHS = 10,
    DOUBT = 3,            /* missed adverts assumed, so that one lucky advert is no good link */
    NEWCOMER_COST = TENTHS * (1 + DOUBT) * (1 + DOUBT),
    WORST_GUESS = 2000,
    GUESS_WEIGHT = 2,     /* in acks */
    ADVERT_MEMORY = 128,  /* the counts are halved when they reach these */
    ACK_MEMORY = 32,
    LONGEST_GAP = 32,     /* a neighbour's reset looks like a long gap */
    LEAST_PATIENCE = 32,  /* failures in a row before a link counts as dead */
    FORGET_EVERY = 8,     /* adverts */
  };

  neighbour_t table[CAPACITY];
  uint8_t used;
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
    uint16_t sent = entry->advertsSent + DOUBT, heard = entry->advertsHeard;
    uint32_t guess = TENTHS * (uint32_t)(sent * sent) / (heard * heard);
    uint16_t weighted = GUESS_WEIGHT * min(guess, WORST_GUESS) + TENTHS * entry->attempts;
    entry->linkCost = weighted / (uint16_t)(GUESS_WEIGHT + entry->acks);
    signal Neighbours.changed(entry);
  }

  void halveAttempts(neighbour_t *entry) {
    entry->attempts /= 2;
    entry->acks = (entry->acks + (entry->attempts & 1)) / 2; /* rounds up half of the time */
  }

  void countAdvert(neighbour_t *entry, uint8_t sequence) {
    uint8_t gap = sequence - entry->lastSequence;
    entry->lastSequence = sequence;
    entry->advertsHeard++;
    entry->advertsSent += max(1, min(gap, LONGEST_GAP));
    if (entry->advertsSent >= ADVERT_MEMORY) {
      entry->advertsSent /= 2;
      entry->advertsHeard -= entry->advertsHeard / 2;
    }
    /* A link that is not used must not be judged for ever by how it once did. */
    if ((entry->advertsHeard % FORGET_EVERY == 0 && entry->address != lastTried) ||
        signal Neighbours.isMissed(entry->address)) {
      halveAttempts(entry);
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
      entry->lastSequence = advert->sequence - 1;
    }
    entry->routeCost = routeCost;
    countAdvert(entry, advert->sequence);
    estimate(entry);
  }

  event void Adverts.fill(message_t *msg, advert_t *advert) {}

  command void Neighbours.noteAttempt(am_addr_t address, bool acked) {
    neighbour_t *entry = find(address);
    if (!entry) return;
    /* Ten times the expected attempts: a living link fails that often once in 20,000 packets. */
    if (acked || address != lastTried) patience = max(entry->linkCost, LEAST_PATIENCE);
    lastTried = address;
    if (entry->acks == ACK_MEMORY || entry->attempts == 0xFF) halveAttempts(entry);
    entry->attempts++;
    if (acked) entry->acks++;
    else if (--patience == 0) entry->acks = 0;
    estimate(entry);
  }

  command uint8_t Neighbours.count() { return used; }

  command const neighbour_t *Neighbours.get(uint8_t index) { return &table[index]; }
}
