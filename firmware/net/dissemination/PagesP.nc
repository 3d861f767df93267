module PagesP {
  provides interface Receive[uint8_t topic];
  uses interface Receive as Source;
}
implementation {
  event message_t *Source.receive(message_t *msg, void *payload, uint8_t length) {
    const page_header_t *header = payload;
    if (length < sizeof *header) return msg;
    return signal Receive.receive[header->topic](msg, payload, length);
  }

  default event message_t *Receive.receive[uint8_t topic](message_t *msg, void *payload,
                                                          uint8_t length) {
    return msg;
  }
}
