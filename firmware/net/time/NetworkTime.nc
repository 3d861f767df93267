/** The epochs that all motes share. Durations are in milliseconds. */
interface NetworkTime {
  /** Until then only epochSeconds and isLost mean anything. */
  command bool isKnown();
  /** There is no time, or long has been no news of the base's. The epochs go on regardless. */
  command bool isLost();
  /** The time left the base longer ago than any rest explains. */
  command bool isStale();
  command uint32_t epoch();
  command uint16_t epochSeconds();
  /** Since this epoch began. */
  command int32_t elapsed();
  /** How far this mote's time may be from the base's by the end of this epoch. */
  command uint16_t uncertainty();
  /** The most uncertainty that a window can allow for. Beyond it the time counts as another. */
  command uint16_t tolerance();
  /** Give `fromEpoch` and all later ones this length; the next one, if `fromEpoch` is not near. */
  command void setEpochSeconds(uint16_t seconds, uint32_t fromEpoch);
  /** The network's beacons come in one epoch of so many, so a search for it must be as long. */
  command void setStride(uint8_t epochs);
  command uint8_t stride();

  event void epochStarted();
  /** The time was found or has jumped, so this mote has not seen the present epoch whole. */
  event void jumped();
}
