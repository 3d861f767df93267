/* The CC2420: its SPI face (cc2420.c) and the transceiver behind it (radio.c). */
#ifndef RADIO_H
#define RADIO_H

#include "air/air.h"

enum { MAIN = 0x10, MDMCTRL0 = 0x11, RSSI = 0x13, TXCTRL = 0x15, FSCTRL = 0x18 };
enum { SECCTRL0 = 0x19, SECCTRL1 = 0x1A, IOCFG0 = 0x1C, IOCFG1 = 0x1D, RADIO_REGISTERS = 0x31 };
enum { TX_FIFO = 0x000, RX_FIFO = 0x080, FIFO_SIZE = 128, RADIO_RAM_SIZE = 0x170 };
enum { RSSI_OFFSET = 45 };
#define RSSI_TIME (8 * SYMBOL_TIME)

typedef enum { RADIO_IDLE, RADIO_RECEIVING, RADIO_SENDING, RADIO_ACKING } RadioState;
typedef enum { NO_ACK, PLAIN_ACK, PENDING_ACK } AckKind;

enum { AES_BLOCK = 16 };

typedef struct {
  uint8_t sbox[256];
} Aes;

typedef struct {
  Time busy_until;
  bool works_on_rx;
  bool tx_is_sealed; /* so a frame that is sent again is not encrypted again */
  Aes aes;
} Security;

typedef struct {
  RadioState state;
  bool powered, was_reset;
  unsigned channel;
  Time regulated_at, oscillating_at, listening_at, on_since;

  Frame *incoming, *outgoing;
  bool sfd, accepted; /* accepted: the incoming frame has passed address recognition */
  AckKind ack_asked;
  uint8_t last_sequence;

  /* Places in the stream of all bytes received since the last flush. */
  int64_t rx_read, rx_written, incoming_start, complete_start;
  int64_t reading_start, reading_end; /* of the frame whose length was read last */
  unsigned flushes_owed;              /* after an overflow */
  unsigned tx_size;
  bool tx_was_sent;
  Security security;

  /* The SPI access in progress. */
  unsigned position, ram_address;
  uint8_t command, high_byte;
  bool ram_read_only;

  uint16_t registers[RADIO_REGISTERS];
  uint8_t ram[RADIO_RAM_SIZE];
} Radio;

/* cc2420.c */
void cc2420_power(Mote *mote, bool on);
void cc2420_reset_pin(Mote *mote, bool high);
void cc2420_deselect(Mote *mote);
uint8_t cc2420_exchange(Mote *mote, uint8_t byte);

/* radio.c: commands */
void radio_idle(Mote *mote);
void radio_listen(Mote *mote);
void radio_send(Mote *mote);
void radio_ack(Mote *mote, AckKind kind);
void radio_flush_rx(Mote *mote);
uint8_t radio_read_rx(Mote *mote);
void radio_append_rx(Mote *mote, uint8_t byte);
void radio_flush_tx(Mote *mote);
void radio_append_tx(Mote *mote, uint8_t byte);
void radio_write_ram(Mote *mote, unsigned address, uint8_t byte);

/* radio.c: state */
bool radio_rssi_valid(const Mote *mote);
bool radio_channel_clear(const Mote *mote);
int radio_dbm(const Mote *mote);
Time radio_on_time(const Mote *mote, Time now);
/* Where the oldest frame begins of which some is still to be read. */
int64_t radio_first_frame(const Radio *radio);
uint8_t *radio_rx_cell(Radio *radio, int64_t place);
/* The oldest place in the RX FIFO that must not be overwritten. */
int64_t radio_rx_kept(const Radio *radio);
/* Moves the bytes that have come in by now into the RX FIFO. */
void radio_catch_up(Mote *mote);

/* radio.c: news from the air */
void radio_sent_sync(Mote *mote);
void radio_sent_frame(Mote *mote);
void radio_heard_sync(Mote *mote, Frame *frame);
void radio_heard_address(Mote *mote);
void radio_heard_end(Mote *mote, const Arrival *arrival, bool good);

/* aes.c */
void aes_init(Aes *aes);
void aes_encrypt(const Aes *aes, const uint8_t *key, uint8_t *block);

/* security.c */
bool security_is_on(const Mote *mote);
bool security_is_busy(const Mote *mote);
/* Whether it is at work on the RX FIFO, which must not be read meanwhile. */
bool security_holds_rx(const Mote *mote);
void security_stand_alone(Mote *mote);
/* These two do nothing while in-line security is off. */
void security_seal_tx(Mote *mote);
void security_open_rx(Mote *mote);

/* radio_pins.c: brings the FIFO and the four status pins up to the present. */
void radio_refresh(Mote *mote);

#endif
