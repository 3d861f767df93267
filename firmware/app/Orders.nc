/** What the newest command asks of this mote now. Until there is one, it is a sensor. */
interface Orders {
  command uint8_t role();
  /** 0 before the first command. */
  command uint32_t version();
  /** Whether it is to be found, and carried to another site. */
  command bool blinks();
  /** All zeros, unless the command has a sampling page. */
  command const sampling_page_t *sampling();

  /** What is wanted of this epoch. */
  command bool wantsReading();
  command bool wantsStatus();
  command bool wantsLinkReport();
  event void changed();
}
