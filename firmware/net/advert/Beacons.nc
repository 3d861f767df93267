#include "beacons.h"

/** One beacon from each mote in each epoch, as a measurement of the links. */
interface Beacons {
  /** Share a short window in turns: this mote's of so many. With no turns, all pick at random. */
  command void takeTurns(uint8_t own, uint8_t turns);
  /** One of those in beacons.h, for the windows to come. */
  command void setPart(uint8_t part);

  event void opened();
  event void heard(am_addr_t sender, int8_t rssi);
  /** Follows `opened` only if this mote listened throughout, in an undisturbed window. */
  event void closed(bool ownWasSent);
}
