/** Learns how fast this mote's crystal runs beside the base's. */
interface Drift {
  /** The local ticks that so many of the base's seconds take. */
  command uint32_t ticksIn(uint16_t seconds);
  /** How far the estimate may be off, in parts per million. */
  command uint8_t doubt();
  command void noteEpoch(uint16_t seconds);
  /** The clock was found so many ticks fast. `surprising`: more than doubt() allows for. */
  command void noteCorrection(int32_t ticks, bool surprising);
  /** The time has jumped, so the corrections before and after it do not add up. */
  command void restart();
}
