/** Active messages in serial frames. The host's frames are acknowledged ahead of waiting data. */
module SerialP {
  provides interface BareSend;
  provides interface BareReceive;
  uses interface SerialFrames as Frames;
}
implementation {
  enum { DISPATCH_ACTIVE_MESSAGE = 0 };
  enum { IDLE, SENDING_ACK, SENDING_MESSAGE };

  uint8_t state = IDLE;
  message_t *outgoing;
  bool ackIsDue;
  uint8_t ackSequence;

  message_t buffer;
  message_t *spare = &buffer;

  void appendMessage(message_t *msg) {
    serial_header_t header;
    header.dispatch = DISPATCH_ACTIVE_MESSAGE;
    header.destination = msg->header.destination;
    header.source = msg->header.source;
    header.length = msg->length;
    header.group = msg->header.pan;
    header.type = msg->header.type;
    call Frames.append(&header, sizeof header);
    call Frames.append(msg->data, msg->length);
  }

  task void sendNext() {
    if (state != IDLE) return;
    if (ackIsDue) {
      ackIsDue = FALSE;
      state = SENDING_ACK;
      call Frames.begin(SERIAL_FRAME_ACK);
      call Frames.append(&ackSequence, 1);
      call Frames.send();
    } else if (outgoing) {
      state = SENDING_MESSAGE;
      call Frames.begin(SERIAL_FRAME_PACKET);
      appendMessage(outgoing);
      call Frames.send();
    }
  }

  command error_t BareSend.send(message_t *msg) {
    if (outgoing) return EBUSY;
    outgoing = msg;
    post sendNext();
    return SUCCESS;
  }

  event void Frames.sent() {
    message_t *done = state == SENDING_MESSAGE ? outgoing : NULL;
    state = IDLE;
    post sendNext();
    if (done) {
      outgoing = NULL;
      signal BareSend.sendDone(done, SUCCESS);
    }
  }

  void deliver(const uint8_t *packet, uint8_t length) {
    const serial_header_t *header = (const serial_header_t *)packet;
    if (length < sizeof *header || header->dispatch != DISPATCH_ACTIVE_MESSAGE) return;
    if (header->length != length - sizeof *header || header->length > TOSH_DATA_LENGTH) return;
    spare->header.destination = header->destination;
    spare->header.source = header->source;
    spare->header.pan = header->group;
    spare->header.type = header->type;
    spare->length = header->length;
    memcpy(spare->data, header + 1, spare->length);
    spare = signal BareReceive.receive(spare);
  }

  event void Frames.received(const uint8_t *frame, uint8_t length) {
    if (frame[0] == SERIAL_FRAME_PACKET) {
      deliver(frame + 1, length - 1);
    } else if (frame[0] == SERIAL_FRAME_PACKET_WANTING_ACK) {
      ackIsDue = TRUE;
      ackSequence = frame[1];
      post sendNext();
      deliver(frame + 2, length - 2);
    }
  }
}
