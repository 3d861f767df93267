/**
 * Carries records, this mote's and its children's, one hop towards the host: by radio to the
 * parent, or by serial line at the base. A packet is tried until it is acknowledged, ever more
 * slowly, while the router learns from the failures. Only a full queue or a loop loses one.
 */
module ForwarderP {
  provides interface Collect;
  uses {
    interface PacketQueue as Queue;
    interface Duplicates;
    interface Route;
    interface RouteFeedback as Feedback;
    interface NetworkTime;
    interface AMSend as Radio;
    interface AMSend as Serial;
    interface Receive;
    interface AMPacket;
    interface PacketAcknowledgements as Acks;
    interface Timer<TMilli> as PauseTimer;
    interface Random;
  }
}
implementation {
  enum {
    MOST_HOPS = 64,
    PAUSE_MS = 8,         /* lets the parent pass the last packet on */
    PAUSE_JITTER = 0x0F,
    QUICK_RETRIES = 32,   /* each later one waits 8 ms longer */
    LOOP_PAUSE_MS = 512,  /* lets the adverts mend the route */
    RECORDS_PER_EPOCH = 16,
  };

  message_t message;
  bool sending;
  uint8_t failures;
  uint32_t transmissions[RECORD_COUNT];
  uint16_t duplicates, dropped;
  uint32_t numberedEpoch;
  uint8_t recordsThisEpoch;

  collection_header_t *outgoing() { return call Radio.getPayload(&message, TOSH_DATA_LENGTH); }

  /** Never shortens a pause. */
  void pause(uint32_t milliseconds) {
    uint32_t end = call PauseTimer.gett0() + call PauseTimer.getdt();
    int32_t left = call PauseTimer.isRunning() ? end - call PauseTimer.getNow() : 0;
    if (left < (int32_t)milliseconds) call PauseTimer.startOneShot(milliseconds);
  }

  void sendToParent(uint8_t length) {
    am_addr_t parent = call Route.parent();
    if (parent == NO_MOTE || call PauseTimer.isRunning()) return;
    if (outgoing()->hops == 0) outgoing()->first_hop = parent;
    outgoing()->cost = call Route.cost();
    call Acks.requestAck(&message);
    sending = call Radio.send(parent, &message, length) == SUCCESS;
  }

  task void sendNext() {
    uint8_t length = sending ? 0 : call Queue.peek(outgoing());
    if (length == 0) return;
    if (!call Route.isBase()) sendToParent(length);
    else sending = call Serial.send(AM_BROADCAST_ADDR, &message, length) == SUCCESS;
  }

  event void Radio.sendDone(message_t *msg, error_t error) {
    uint16_t milliseconds = PAUSE_MS + (call Random.rand16() & PAUSE_JITTER);
    sending = FALSE;
    if (error == SUCCESS) {
      transmissions[outgoing()->record]++;
      call Feedback.noteAttempt(call AMPacket.destination(msg), call Acks.wasAcked(msg));
    }
    if (error == SUCCESS && call Acks.wasAcked(msg)) {
      call Queue.pop();
      failures = 0;
    } else if (failures < 0xFF) {
      failures++;
    }
    if (failures > QUICK_RETRIES) milliseconds += PAUSE_MS * (failures - QUICK_RETRIES);
    pause(milliseconds);
  }

  event void Serial.sendDone(message_t *msg, error_t error) {
    sending = FALSE;
    if (error == SUCCESS) call Queue.pop();
    post sendNext();
  }

  event void PauseTimer.fired() { post sendNext(); }

  event void Feedback.found() { post sendNext(); }

  error_t enqueue(const collection_header_t *header, const void *record, uint8_t length) {
    if (header->hops > MOST_HOPS || !call Queue.push(header, sizeof *header, record, length)) {
      dropped++;
      return ENOMEM;
    }
    post sendNext();
    return SUCCESS;
  }

  /* Numbered from the epoch, so that what follows a reset is not taken for what came before. */
  uint16_t nextSequence() {
    if (numberedEpoch != call NetworkTime.epoch()) recordsThisEpoch = 0;
    numberedEpoch = call NetworkTime.epoch();
    return (uint16_t)numberedEpoch * RECORDS_PER_EPOCH + recordsThisEpoch++;
  }

  command error_t Collect.send(uint8_t kind, const void *record, uint8_t length) {
    collection_header_t header;
    if (length > TOSH_DATA_LENGTH - sizeof header) return ESIZE;
    header.record = kind;
    header.origin = call AMPacket.address();
    header.sequence = nextSequence();
    header.first_hop = NO_MOTE;
    header.hops = 0;
    header.cost = 0;
    return enqueue(&header, record, length);
  }

  event message_t *Receive.receive(message_t *msg, void *payload, uint8_t length) {
    collection_header_t *header = payload;
    if (length < sizeof *header || header->record >= RECORD_COUNT) return msg;
    if (call Duplicates.seenBefore(header)) {
      duplicates++;
      return msg;
    }
    if (header->cost <= call Route.cost()) {
      call Feedback.noteLoop();
      pause(LOOP_PAUSE_MS);
    }
    if (header->hops <= MOST_HOPS) header->hops += 1;
    enqueue(header, header + 1, length - sizeof *header);
    return msg;
  }

  command void Collect.holdFor(uint32_t milliseconds) { pause(milliseconds); }

  command uint32_t Collect.transmissions(uint8_t kind) { return transmissions[kind]; }
  command uint16_t Collect.duplicates() { return duplicates; }
  command uint16_t Collect.dropped() { return dropped; }

  event void NetworkTime.epochStarted() {}
  event void NetworkTime.jumped() {}
}
