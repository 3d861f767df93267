/** Acknowledgements arrive among the other frames, and the transmitter waits for them. */
interface CC2420Acks {
  /** Read what the radio holds now, without waiting for the receiver's task. */
  command void poll();
  event void received(uint8_t sequence);
}
