/** The caller keeps the radio on. */
interface AdvertSend {
  /** Put an advert on the air at most once, as AM_ADVERT or AM_BEACON. */
  command void send(am_id_t type);
  event void sent(am_id_t type);
}
