/** How often motes listen for their children. Neighbours must agree on it. */
interface Pace {
  /** Whether to listen less often, from `fromEpoch` on; until then, and otherwise, often. */
  command void setThrifty(bool thrifty, uint32_t fromEpoch);
  command bool isThrifty();
  /** A resting mote neither listens for children nor sends to its parent. */
  command void setResting(bool resting);
  command bool isResting();
}
