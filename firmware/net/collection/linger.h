#ifndef LINGER_H
#define LINGER_H

/** Long enough for a run of unheard batches that comes once in fifty on a link of this cost. */
static inline uint8_t lingerFor(uint16_t linkCost) { return 14 + min(linkCost, 240); }

#endif
