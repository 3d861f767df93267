#ifndef DUTY_H
#define DUTY_H

/** What a command asks of this mote in one shift. */
typedef struct duty {
  uint8_t role;
  am_addr_t parent;
  uint8_t ownTurn, turns; /* among the shift's beacons; no turns unless the rest are retired */
  uint8_t parkedTurns;    /* the last of those, which are taken only at a check-up */
} duty_t;

/** Whether this epoch lies within a wake's length of a multiple of `period`. No period has none. */
static inline bool followsMultiple(uint32_t epoch, uint8_t period) {
  return period && epoch % period < WAKE_EPOCHS;
}

#endif
