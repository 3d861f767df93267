#ifndef NEIGHBOUR_H
#define NEIGHBOUR_H

/* Costs are in tenths of a transmission. */
typedef struct neighbour {
  am_addr_t address;
  uint16_t routeCost; /* as advertised; NO_ROUTE also if it is this mote's child, or seems dead */
  uint16_t routeSequence;
  uint16_t linkCost;
  uint8_t lastSequence, lastWindow;
  uint8_t beaconsHeard, beaconsSent;
  uint8_t acks, attempts;
} neighbour_t;

/** To the base by way of this neighbour. */
static inline uint16_t costThrough(const neighbour_t *neighbour) {
  uint16_t cost = neighbour->routeCost + neighbour->linkCost;
  return cost < neighbour->routeCost ? NO_ROUTE : cost;
}

#endif
