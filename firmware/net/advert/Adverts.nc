/** Time, routing and dissemination share one broadcast. Each fills in and reads its own fields. */
interface Adverts {
  event void fill(message_t *msg, advert_t *advert);
  event void heard(message_t *msg, const advert_t *advert);
}
