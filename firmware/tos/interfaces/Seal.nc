/**
 * A quick checksum that differs between projects. It keeps out garbage and other networks, and is
 * no defence against a forger: that takes a Mac.
 */
interface Seal {
  command uint32_t of(const void *bytes, uint8_t length);
}
