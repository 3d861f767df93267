#include "neighbour.h"

/** The neighbours that could serve as parent, with what each would cost. */
interface Neighbours {
  command uint8_t count();
  command const neighbour_t *get(uint8_t index);
  /** Until each advertises one again. What is known of the links stays. */
  command void forgetRoutes();

  /** An entry is new or its costs have changed. */
  event void changed(const neighbour_t *neighbour);
  /** Whether this entry must stay when the table is full. */
  event bool isNeeded(am_addr_t address);
  /** Whether this link, if it has failed, deserves another try without delay. */
  event bool isMissed(am_addr_t address);
}
