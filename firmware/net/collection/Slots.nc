/** The moments at which each mote listens for its children. */
interface Slots {
  /** Milliseconds to the start of a mote's first slot that is at least `soonest` away, after
      leaving out `skipped` such slots. If this epoch has none, to some time in the next. */
  command uint32_t untilNext(am_addr_t mote, uint16_t soonest, uint8_t skipped);
  /** Keep this mote listening, since a child has more to send. */
  command void linger(uint8_t milliseconds);
}
