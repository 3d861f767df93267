/* The CC2420's security engine: stand-alone AES, and CTR, CBC-MAC and CCM within the FIFOs.
 *
 * An operation takes effect at once, and the engine then stays busy for the blocks that it took. */
#include <string.h>

#include "mote.h"

enum { KEY_0 = 0x100, RX_NONCE = 0x110, STAND_ALONE = 0x120, KEY_1 = 0x130, TX_NONCE = 0x140 };
enum { AUTHENTICATES = 0x01, ENCRYPTS = 0x02, CCM = 0x03 }; /* in SECCTRL0, like the next */
enum { RX_KEY_1 = 0x20, TX_KEY_1 = 0x40, STAND_ALONE_KEY_1 = 0x80, CBC_HEAD = 0x100 };
enum { AUTHENTIC = 0x00, FORGED = 0xFF };

#define BLOCK_TIME (14 * MICROSECOND)

typedef struct {
  Mote *mote;
  uint8_t key[AES_BLOCK], nonce[AES_BLOCK]; /* in the standard's order, the reverse of the RAM's */
  uint8_t *nonce_in_ram;
  uint8_t mac[AES_BLOCK];
  unsigned absorbed; /* into the MAC's present block */
  unsigned mode, mic_size;
  unsigned header_size, body_size; /* of what lies between the length byte and the MIC */
} Job;

static unsigned control(const Mote *mote) { return mote->radio.registers[SECCTRL0]; }

bool security_is_on(const Mote *mote) { return control(mote) & CCM; }
bool security_is_busy(const Mote *mote) { return mote->now < mote->radio.security.busy_until; }

bool security_holds_rx(const Mote *mote) {
  return mote->radio.security.works_on_rx && security_is_busy(mote);
}

static void copy_reversed(uint8_t *to, const uint8_t *from) {
  for (unsigned n = 0; n < AES_BLOCK; n++) to[n] = from[AES_BLOCK - 1 - n];
}

static Job begin(Mote *mote, unsigned key_choice) {
  Job job = {.mote = mote, .mode = control(mote) & CCM};
  copy_reversed(job.key, mote->radio.ram + (control(mote) & key_choice ? KEY_1 : KEY_0));
  mote->radio.security.busy_until = mote->now;
  mote->radio.security.works_on_rx = key_choice == RX_KEY_1;
  return job;
}

static void encrypt(const Job *job, uint8_t *block) {
  Security *security = &job->mote->radio.security;
  aes_encrypt(&security->aes, job->key, block);
  security->busy_until += BLOCK_TIME;
}

void security_stand_alone(Mote *mote) {
  Job job = begin(mote, STAND_ALONE_KEY_1);
  encrypt(&job, mote->radio.ram + STAND_ALONE);
}

static void pad(Job *job) {
  if (job->absorbed) encrypt(job, job->mac);
  job->absorbed = 0;
}

static void absorb(Job *job, const uint8_t *bytes, unsigned count) {
  for (unsigned n = 0; n < count; n++) {
    job->mac[job->absorbed++] ^= bytes[n];
    if (job->absorbed == AES_BLOCK) pad(job);
  }
}

/* The nonce's first byte holds two bits of flags for CTR, two for the MAC, and CCM's L. */
static void make_block(const Job *job, uint8_t *block, unsigned flags, unsigned number) {
  memcpy(block, job->nonce, AES_BLOCK);
  block[0] = flags | (job->nonce[0] & 0x07);
  block[AES_BLOCK - 2] = number >> 8;
  block[AES_BLOCK - 1] = number;
}

static void add_key_stream(const Job *job, uint8_t *bytes, unsigned count, unsigned counter) {
  uint8_t stream[AES_BLOCK];
  make_block(job, stream, job->nonce[0] << 1 & 0xC0, counter);
  encrypt(job, stream);
  for (unsigned n = 0; n < count && n < AES_BLOCK; n++) bytes[n] ^= stream[n];
}

/* The block counter is left where it ends, so firmware must set it for each frame. */
static void crypt_body(const Job *job, uint8_t *frame) {
  unsigned counter = word_at(job->nonce_in_ram);
  for (unsigned done = 0; done < job->body_size; done += AES_BLOCK)
    add_key_stream(job, frame + 1 + job->header_size + done, job->body_size - done, counter++);
  memory_write(job->nonce_in_ram, counter, false);
}

/* Leaves the MIC of the plain frame in `mac`. */
static void authenticate(Job *job, const uint8_t *frame) {
  if (job->mode == CCM) {
    uint8_t first[AES_BLOCK];
    unsigned flags = (job->nonce[0] << 3 & 0xC0) | (job->mic_size - 2) / 2 << 3;
    make_block(job, first, flags, job->body_size);
    absorb(job, first, AES_BLOCK);
    if (job->header_size) absorb(job, (uint8_t[]){0, job->header_size}, 2);
    absorb(job, frame + 1, job->header_size);
    pad(job);
  } else if (control(job->mote) & CBC_HEAD) {
    absorb(job, (uint8_t[]){job->body_size + job->mic_size}, 1);
  }
  absorb(job, frame + 1 + job->header_size, job->body_size);
  pad(job);
  if (job->mode == CCM) add_key_stream(job, job->mac, AES_BLOCK, 0);
}

/* Finds the parts of a frame of that length. Returns false, having stopped the rig, if it can't. */
static bool lay_out(Job *job, unsigned length, unsigned header_size, unsigned nonce_at) {
  Mote *mote = job->mote;
  job->nonce_in_ram = mote->radio.ram + nonce_at;
  copy_reversed(job->nonce, job->nonce_in_ram);
  job->mic_size = job->mode & AUTHENTICATES ? 2 * (control(mote) >> 2 & 7) + 2 : 0;
  job->header_size = header_size & LONGEST_FRAME;
  unsigned least = job->header_size + job->mic_size + FCS_SIZE;
  job->body_size = length - least;
  if (job->mic_size == 2) mote_fault(mote, "SECCTRL0 asks for a MIC of 2 bytes, which is reserved");
  if (length < least)
    mote_fault(mote, "the radio was to secure a frame of %u bytes, and its settings need %u",
               length, least);
  return job->mic_size != 2 && length >= least;
}

void security_seal_tx(Mote *mote) {
  Radio *radio = &mote->radio;
  uint8_t *frame = radio->ram + TX_FIFO;
  if (!security_is_on(mote) || radio->security.tx_is_sealed) return;
  if (security_is_busy(mote)) mote_fault(mote, "the radio was told to send while its AES was busy");
  if (radio->tx_size == 0) mote_unmodelled(mote, "securing a frame as it is written");
  Job job = begin(mote, TX_KEY_1);
  if (!lay_out(&job, frame[0] & LONGEST_FRAME, radio->registers[SECCTRL1] >> 8, TX_NONCE)) return;
  unsigned mic_at = 1 + job.header_size + job.body_size;
  if (radio->tx_size < mic_at) mote_unmodelled(mote, "securing a frame as it is written");
  if (job.mode & AUTHENTICATES) authenticate(&job, frame);
  if (job.mode & ENCRYPTS) crypt_body(&job, frame);
  memcpy(frame + mic_at, job.mac, job.mic_size);
  if (radio->tx_size < mic_at + job.mic_size) radio->tx_size = mic_at + job.mic_size;
  radio->security.tx_is_sealed = true;
}

void security_open_rx(Mote *mote) {
  Radio *radio = &mote->radio;
  int64_t start = radio_first_frame(radio);
  if (!security_is_on(mote)) return;
  if (radio->rx_written - start > FIFO_SIZE)
    mote_fault(mote, "the frame to decrypt was overwritten, as RXFIFO_PROTECTION is off");
  uint8_t frame[FIFO_SIZE];
  for (unsigned n = 0; n < FIFO_SIZE; n++) frame[n] = *radio_rx_cell(radio, start + n);
  unsigned length = frame[0] & LONGEST_FRAME;
  if (radio->rx_written == start || radio->rx_written + FCS_SIZE < start + 1 + length)
    mote_unmodelled(mote, "decrypting a frame that has not all come in");
  Job job = begin(mote, RX_KEY_1);
  if (!lay_out(&job, length, radio->registers[SECCTRL1], RX_NONCE)) return;
  unsigned mic_at = 1 + job.header_size + job.body_size;
  if (job.mode & ENCRYPTS) crypt_body(&job, frame);
  if (job.mode & AUTHENTICATES) {
    authenticate(&job, frame);
    frame[mic_at + job.mic_size - 1] =
        memcmp(frame + mic_at, job.mac, job.mic_size) ? FORGED : AUTHENTIC;
  }
  for (unsigned n = 0; n < mic_at + job.mic_size; n++) *radio_rx_cell(radio, start + n) = frame[n];
}
