/* One buffer type serves the radio and the serial line, so forwarding needs no conversion. */
#ifndef MESSAGE_H
#define MESSAGE_H

#include "messages.h"

#define TOSH_DATA_LENGTH MAX_PAYLOAD

enum {
  FRAME_DATA = 0x8841, /* within one PAN, short addresses */
  FRAME_WANTS_ACK = 0x0020,
  NETWORK_TINYOS = 0x3F,
};

typedef struct message {
  radio_header_t header;
  nx_uint8_t data[TOSH_DATA_LENGTH];
  uint8_t length; /* of the payload */
  int8_t rssi;    /* dBm */
  bool acked;
  bool timed;    /* `time` is valid */
  uint32_t time; /* in ticks: of its event when sending, of its last byte when received */
} message_t;

/** A timed message ends with the ticks from its event to its own last byte. */
typedef nx_struct { nx_uint32_t age; } time_footer_t;

static inline time_footer_t *timeFooter(message_t *msg) {
  return (time_footer_t *)(msg->data + msg->length - sizeof(time_footer_t));
}

#endif
