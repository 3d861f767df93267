/** The course of an epoch. If network time jumps, the rest of that epoch's events are left out. */
interface Phases {
  event void started(uint32_t epoch);
  event void beaconDue();
  /** Every neighbour's beacon is over, and every sensor has answered or timed out. */
  event void reportsDue();
}
