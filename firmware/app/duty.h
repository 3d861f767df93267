#ifndef DUTY_H
#define DUTY_H

/** What a command asks of this mote in one shift. */
typedef struct duty {
  uint8_t role;
  am_addr_t parent;
  uint8_t ownTurn, turns; /* among the shift's beacons; no turns unless the rest are retired */
} duty_t;

#endif
