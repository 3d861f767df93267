#ifndef BEACONS_H
#define BEACONS_H

/* A mote's part in the beacon window. */
enum {
  BEACONS_MEASURED,
  BEACONS_RETIRED,  /* its beacons serve time and routing alone, and go out now and then */
  BEACONS_MUSTERED, /* the same, but one goes out for certain */
  BEACONS_SKIPPED,  /* it sleeps through the window */
};

#endif
