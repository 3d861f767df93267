/** Fletcher's two sums, started from an encrypted constant so that they give no key bits away. */
module SealP {
  provides {
    interface Init;
    interface Seal;
    interface Get<uint16_t> as Pan;
  }
  uses {
    interface BlockCipher;
    interface Mac;
    interface Get<const settings_t *> as Settings;
  }
}
implementation {
  uint16_t firstSum, firstSumOfSums, pan;

  command error_t Init.init() {
    const settings_t *settings = call Settings.get();
    uint8_t block[16];
    memset(block, 0xFF, sizeof block); /* not zeros, from which CMAC derives its subkeys */
    call BlockCipher.encrypt(settings->key, block);
    firstSum = (uint16_t)block[0] << 8 | block[1];
    firstSumOfSums = (uint16_t)block[2] << 8 | block[3];
    pan = settings->group;
    if (call Mac.hasKey()) pan |= (uint16_t)(block[4] & 0x7F) << 8; /* never the broadcast PAN */
    return SUCCESS;
  }

  command uint32_t Seal.of(const void *bytes, uint8_t length) {
    const uint8_t *next = bytes, *end = next + length;
    uint16_t sum = firstSum, sumOfSums = firstSumOfSums;
    while (next != end) {
      sum += *next++;
      sumOfSums += sum;
    }
    return (uint32_t)sumOfSums << 16 | sum;
  }

  command uint16_t Pan.get() { return pan; }
}
