/** One component's need of the radio, which is on while any has one. */
interface Wake {
  /** The radio listens, and can send, RADIO_WAKE_MS later at the latest. */
  command void hold();
  command void release();
}
