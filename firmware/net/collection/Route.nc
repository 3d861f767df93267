/** This mote's way to the base. Costs are in tenths of a transmission. */
interface Route {
  command bool isBase();
  /** NO_MOTE at the base, and where there is no way. */
  command am_addr_t parent();
  /** To the base, or NO_ROUTE. */
  command uint16_t cost();
  /** To the parent. */
  command uint16_t linkCost();
  /** Whether it has a parent, and the preferred one if there is a preference. */
  command bool isSettled();
  /** Use this parent whenever it can be reached and has a way; NO_MOTE for no preference. */
  command void prefer(am_addr_t parent);
  /** A reluctant mote advertises a high cost, and so carries only what has no other way. */
  command void setReluctant(bool reluctant);
}
