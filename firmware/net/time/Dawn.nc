/** For whoever decides what an epoch is to be like, before the rest act on it. */
interface Dawn {
  /** Precedes every epochStarted and jumped. Returns whether this mote expects news in the epoch. */
  event bool broke();
}
