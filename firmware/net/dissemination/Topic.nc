/** The newest version of something that the host spreads to every mote. */
interface Topic {
  /** Every page of a newer version is here, and authentic. */
  event void arrived();
  /** Of the last version to arrive; 0 for none. */
  command uint32_t version();
  /** 0 while a newer version is only partly here. */
  command uint8_t pages();
  /** A whole page, header first. */
  command const page_header_t *page(uint8_t index, uint8_t *length);
  /** Take a page from elsewhere than the network. It is checked like any other. */
  command void offer(const void *page, uint8_t length);
}
