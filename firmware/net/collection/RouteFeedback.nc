/** What the forwarder and the router tell each other. */
interface RouteFeedback {
  command void noteAttempt(am_addr_t parent, bool acked);
  /** A packet came from a mote that believes itself no further from the base than this one. */
  command void noteLoop();
  event void found();
}
