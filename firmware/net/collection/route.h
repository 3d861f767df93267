#ifndef ROUTE_H
#define ROUTE_H

/* What a mote offers its neighbours. */
enum {
  ROUTE_OFFERED,
  ROUTE_RELUCTANT, /* at a high cost, so it carries only what has no other way */
  ROUTE_WITHHELD,
};

#endif
