/** A message authentication code under the project's key. */
interface Mac {
  /** FALSE for an image that was made without a project. */
  command bool hasKey();
  /** Whether the TAG_BYTES of `tag` vouch for these bytes. Never so without a key. */
  command bool verify(const void *tag, const void *bytes, uint8_t length);
}
