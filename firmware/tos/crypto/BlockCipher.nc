interface BlockCipher {
  /** Encrypt 16 bytes in place under a 16-byte key. */
  command void encrypt(const void *key, uint8_t *block);
}
