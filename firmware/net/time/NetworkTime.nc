/** The epochs that all motes share. The getters mean nothing until isKnown. */
interface NetworkTime {
  command bool isKnown();
  command uint32_t epoch();
  command uint16_t epochSeconds();
  /** The local time at which this epoch began. */
  command uint32_t epochStart();
  /** How far a neighbour's idea of that may be off, in milliseconds. */
  command uint16_t tolerance();
  /** Give `fromEpoch` and all later ones this length; the next one, if `fromEpoch` is not near. */
  command void setEpochSeconds(uint16_t seconds, uint32_t fromEpoch);

  event void epochStarted();
  /** The time was found or has jumped, so this mote has not seen the present epoch whole. */
  event void jumped();
}
