/**
 * Active messages over one link, radio or serial. Each sender may have one message waiting, and
 * senders take turns. Received messages go to the receiver of their type.
 */
generic module ActiveMessageP(int SENDERS) {
  provides interface AMSend[uint8_t sender];
  provides interface Receive[am_id_t type];
  uses {
    interface BareSend;
    interface BareReceive;
    interface AMPacket;
    interface Get<uint16_t> as Pan;
    interface Get<am_id_t> as TypeOf[uint8_t sender];
  }
}
implementation {
  message_t *waiting[SENDERS];
  bool cancelled[SENDERS];
  uint8_t current;
  bool busy;

  task void sendNext();

  void finish(error_t error) {
    message_t *msg = waiting[current];
    waiting[current] = NULL;
    busy = FALSE;
    post sendNext();
    signal AMSend.sendDone[current](msg, error);
  }

  task void sendNext() {
    uint8_t tried;
    for (tried = 0; tried < SENDERS && !busy; tried++) {
      if (++current == SENDERS) current = 0;
      if (waiting[current]) {
        error_t error = cancelled[current] ? ECANCEL : call BareSend.send(waiting[current]);
        if (error == SUCCESS) busy = TRUE;
        else finish(error);
        return;
      }
    }
  }

  command error_t AMSend.send[uint8_t sender](am_addr_t destination, message_t *msg,
                                              uint8_t length) {
    if (length > TOSH_DATA_LENGTH) return ESIZE;
    if (waiting[sender]) return EBUSY;
    msg->length = length;
    msg->header.control = FRAME_DATA | (msg->header.control & FRAME_WANTS_ACK);
    msg->header.network = NETWORK_TINYOS;
    call AMPacket.setDestination(msg, destination);
    call AMPacket.setSource(msg, call AMPacket.address());
    msg->header.pan = call Pan.get();
    call AMPacket.setType(msg, call TypeOf.get[sender]());
    waiting[sender] = msg;
    cancelled[sender] = FALSE;
    post sendNext();
    return SUCCESS;
  }

  command error_t AMSend.cancel[uint8_t sender](message_t *msg) {
    if (waiting[sender] != msg || (busy && current == sender)) return FAIL;
    cancelled[sender] = TRUE;
    return SUCCESS;
  }

  command uint8_t AMSend.maxPayloadLength[uint8_t sender]() { return TOSH_DATA_LENGTH; }

  command void *AMSend.getPayload[uint8_t sender](message_t *msg, uint8_t length) {
    return length <= TOSH_DATA_LENGTH ? msg->data : NULL;
  }

  event void BareSend.sendDone(message_t *msg, error_t error) { finish(error); }

  event message_t *BareReceive.receive(message_t *msg) {
    return signal Receive.receive[call AMPacket.type(msg)](msg, msg->data, msg->length);
  }

  default command am_id_t TypeOf.get[uint8_t sender]() { return 0; }

  default event void AMSend.sendDone[uint8_t sender](message_t *msg, error_t error) {}

  default event message_t *Receive.receive[am_id_t type](message_t *msg, void *payload,
                                                         uint8_t length) {
    return msg;
  }
}
