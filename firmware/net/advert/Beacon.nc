/** The advert that each epoch brings. Only those sent as beacons count as measurements of links. */
interface Beacon {
  /** Put it on the air at most once. `sent` follows if a measurement did go out. */
  command void send(bool asMeasurement);
  event void sent();
  event void heard(am_addr_t sender, uint32_t epoch, int8_t rssi);
}
