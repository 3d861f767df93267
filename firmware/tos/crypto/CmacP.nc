/** AES-CMAC (RFC 4493), cut to TAG_BYTES. */
module CmacP {
  provides interface Mac;
  uses interface BlockCipher;
  uses interface Get<const settings_t *> as Settings;
}
implementation {
  enum { BLOCK = 16, REDUCTION = 0x87, PADDING = 0x80 };

  void encrypt(uint8_t *block) { call BlockCipher.encrypt((call Settings.get())->key, block); }

  void doubleBlock(uint8_t *block) {
    uint8_t carry = block[0] & 0x80 ? REDUCTION : 0, i;
    for (i = 0; i < BLOCK - 1; i++) block[i] = block[i] << 1 | block[i + 1] >> 7;
    block[i] = block[i] << 1 ^ carry;
  }

  void mixIn(uint8_t *block, const uint8_t *bytes, uint8_t count) {
    while (count--) *block++ ^= *bytes++;
  }

  command bool Mac.hasKey() {
    uint8_t bits = 0, i;
    for (i = 0; i < KEY_BYTES; i++) bits |= (call Settings.get())->key[i];
    return bits != 0;
  }

  command bool Mac.verify(const void *tag, const void *bytes, uint8_t length) {
    uint8_t code[BLOCK] = {0}, subkey[BLOCK] = {0}, difference = 0, i;
    const uint8_t *next = bytes;
    if (!call Mac.hasKey()) return FALSE;
    for (; length > BLOCK; length -= BLOCK, next += BLOCK) {
      mixIn(code, next, BLOCK);
      encrypt(code);
    }
    encrypt(subkey);
    doubleBlock(subkey);
    if (length < BLOCK) {
      doubleBlock(subkey);
      code[length] ^= PADDING;
    }
    mixIn(code, next, length);
    mixIn(code, subkey, BLOCK);
    encrypt(code);
    mixIn(code, tag, TAG_BYTES);
    for (i = 0; i < TAG_BYTES; i++) difference |= code[i];
    return difference == 0;
  }
}
