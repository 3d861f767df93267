#include "route.h"

/** This mote's way to the base. Costs are in tenths of a transmission. */
interface Route {
  command bool isBase();
  command bool isParentTheBase();
  /** NO_MOTE at the base, and where there is no way. */
  command am_addr_t parent();
  /** To the base, or NO_ROUTE. */
  command uint16_t cost();
  /** To the parent. */
  command uint16_t linkCost();
  /** Whether it has a parent, and the preferred one if there is a preference; or awaits it. */
  command bool isSettled();
  /** Use this parent whenever it can be reached and has a way; NO_MOTE for no preference. */
  command void prefer(am_addr_t parent);
  /** One of those in route.h. */
  command void setOffer(uint8_t offer);
  /** Forget every route, as all motes must at once when others wake. If it is to `insist`, only the
      preferred parent will do for some epochs, so that the planned tree forms before any other. */
  command void restart(bool insist);
}
