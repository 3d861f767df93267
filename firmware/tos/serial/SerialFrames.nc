/** Frames on the serial line, without their flags, escapes and CRC. */
interface SerialFrames {
  /** Start a frame; the last one must have been sent. */
  command void begin(uint8_t kind);
  command void append(const void *bytes, uint8_t count);
  /** `sent` follows. */
  command void send();
  event void sent();

  /** A frame with a good CRC: its kind and at least one more byte. */
  event void received(const uint8_t *frame, uint8_t length);
}
