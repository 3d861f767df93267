/** What the data shows about a neighbour. */
interface LinkFeedback {
  /** Transmissions made while it should have been listening, and how many it acknowledged. */
  command void noteAttempts(am_addr_t neighbour, uint8_t attempts, uint8_t acks);
  /** It does not lead to the base, whatever it last advertised. */
  command void noteNoRoute(am_addr_t neighbour);
}
