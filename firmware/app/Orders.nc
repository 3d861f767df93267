/** What the newest command asks of this mote. Until there is one, it is a sensor. */
interface Orders {
  command uint8_t role();
  /** 0 before the first command. */
  command uint32_t version();
  /** Whether this epoch's beacons are to be reported. */
  command bool wantsLinkReport();
  event void changed();
}
