/* AES-128 encryption, as in FIPS 197. It is written to be read: the chip's pace is modelled apart.
 */
#include <string.h>

#include "cc2420/radio.h"

enum { ROUNDS = 10 };

static uint8_t doubled(uint8_t x) { return x << 1 ^ (x >> 7) * 0x1B; }
static uint8_t rotated(uint8_t x, unsigned by) { return x << by | x >> (8 - by); }

/* The inverse in GF(256), then the affine map. The powers of 3 give every inverse. */
void aes_init(Aes *aes) {
  uint8_t powers[255] = {1};
  for (unsigned n = 1; n < 255; n++) powers[n] = powers[n - 1] ^ doubled(powers[n - 1]);
  aes->sbox[0] = 0x63;
  for (unsigned n = 0; n < 255; n++) {
    uint8_t x = powers[(255 - n) % 255];
    aes->sbox[powers[n]] = x ^ rotated(x, 1) ^ rotated(x, 2) ^ rotated(x, 3) ^ rotated(x, 4) ^ 0x63;
  }
}

static void next_round_key(const Aes *aes, uint8_t *key, uint8_t constant) {
  for (unsigned n = 0; n < 4; n++) key[n] ^= aes->sbox[key[12 + (n + 1) % 4]];
  key[0] ^= constant;
  for (unsigned n = 4; n < AES_BLOCK; n++) key[n] ^= key[n - 4];
}

static void mix_column(uint8_t *column) {
  uint8_t first = column[0], all = column[0] ^ column[1] ^ column[2] ^ column[3];
  for (unsigned n = 0; n < 4; n++)
    column[n] ^= all ^ doubled(column[n] ^ (n < 3 ? column[n + 1] : first));
}

void aes_encrypt(const Aes *aes, const uint8_t *key, uint8_t *block) {
  uint8_t round_key[AES_BLOCK], state[AES_BLOCK], constant = 1;
  memcpy(round_key, key, AES_BLOCK);
  for (unsigned n = 0; n < AES_BLOCK; n++) block[n] ^= round_key[n];
  for (unsigned round = 1; round <= ROUNDS; round++, constant = doubled(constant)) {
    for (unsigned n = 0; n < AES_BLOCK; n++) state[n] = aes->sbox[block[n * 5 % AES_BLOCK]];
    for (unsigned n = 0; n < AES_BLOCK && round < ROUNDS; n += 4) mix_column(state + n);
    next_round_key(aes, round_key, constant);
    for (unsigned n = 0; n < AES_BLOCK; n++) block[n] = state[n] ^ round_key[n];
  }
}
