/** The batch that is next to leave this mote. */
interface Batches {
  /** Whether there is something that should not wait for a later epoch. */
  command bool isDue();
  /** Whether the queue is filling up. */
  command bool isPressing();
  /** The same message until `done`; NULL if there is nothing to send. */
  command message_t *next(uint8_t *length);
  command void noteTransmission();
  command void done();
  /** isDue has become true. */
  event void becameDue();
}
