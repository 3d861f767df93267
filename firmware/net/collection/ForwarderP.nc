/**
 * Queues this mote's records and its children's, and packs them into batches. Its own wait
 * for a batch's worth of epochs; its children's go on at once.
 *
 * A reading that is dropped here is not lost: the collector asks for it again. So that this stays
 * rare, a full mote stops listening, and link reports leave part of the queue free.
 */
generic module ForwarderP(uint16_t QUEUE_BYTES) {
  provides interface Collect;
  provides interface Batches;
  provides interface Get<bool> as IsFull;
  uses {
    interface RecordQueue as Queue;
    interface Route;
    interface LinkFeedback;
    interface Slots;
    interface Pace;
    interface NetworkTime;
    interface Receive;
    interface AMPacket;
    interface Seal;
  }
}
implementation {
  enum {
    BATCH_EPOCHS = 2,
    THRIFTY_BATCH_EPOCHS = 4,
    BATCH_ROOM = TOSH_DATA_LENGTH - sizeof(collection_header_t),
    MOST_HOPS = 48,
    CHILDREN_REMEMBERED = 32,
  };

  typedef struct {
    am_addr_t child;
    uint32_t seal;
  } batch_id_t;

  message_t message;
  uint8_t messageLength, sequence;
  bool due;
  batch_id_t latest[CHILDREN_REMEMBERED];
  uint8_t nextForgotten;
  uint32_t transmissions;
  uint16_t duplicates, dropped, readingsForwarded;

  bool isEmpty() { return !messageLength && !call Queue.used(); }

  command void Collect.flush() {
    if (due || isEmpty()) return;
    due = TRUE;
    signal Batches.becameDue();
  }

  error_t enqueue(const record_header_t *header, const void *record) {
    uint16_t reserve = header->record == RECORD_LINK_REPORT ? QUEUE_BYTES / 8 : 0;
    if (header->hops <= MOST_HOPS && call Queue.push(header, record, reserve)) return SUCCESS;
    dropped++;
    return ENOMEM;
  }

  /* Thrifty motes all send in the same epochs, so that relays are woken only then. The last epoch
     of a shift is one of them. Where radios sleep through whole epochs, the sender does the
     waiting. */
  bool isBatchEpoch() {
    uint8_t epoch = call NetworkTime.epoch();
    if (call NetworkTime.stride() > 1) return TRUE;
    if (call Pace.isThrifty()) return (epoch + 1) % THRIFTY_BATCH_EPOCHS == 0;
    return (uint8_t)(epoch + call AMPacket.address()) % BATCH_EPOCHS == 0;
  }

  command error_t Collect.send(uint8_t kind, const void *record, uint8_t length) {
    record_header_t header;
    error_t result;
    if (length > BATCH_ROOM - sizeof header) return ESIZE;
    header.length = length;
    header.record = kind;
    header.origin = call AMPacket.address();
    header.first_hop = call Route.parent();
    header.hops = 0;
    result = enqueue(&header, record);
    if (call Route.isBase() || isBatchEpoch()) call Collect.flush();
    return result;
  }

  /** A child sends one batch until it is acknowledged, so only its latest can come again. */
  bool isDuplicate(am_addr_t child, uint32_t contents) {
    batch_id_t *entry = latest;
    while (entry < latest + CHILDREN_REMEMBERED && entry->child != child) entry++;
    if (entry == latest + CHILDREN_REMEMBERED) {
      entry = &latest[nextForgotten++ % CHILDREN_REMEMBERED];
      entry->child = child;
    } else if (entry->seal == contents) {
      return TRUE;
    }
    entry->seal = contents;
    return FALSE;
  }

  void unpack(uint8_t *next, const uint8_t *end) {
    while (end - next >= (int16_t)sizeof(record_header_t)) {
      record_header_t *header = (record_header_t *)next;
      next += sizeof *header + header->length;
      if (next > end) return;
      /* A reset makes a mote forget its descendants, so a loop can form after all. */
      if (header->origin == call AMPacket.address()) {
        call LinkFeedback.noteNoRoute(call Route.parent());
      }
      if (header->hops <= MOST_HOPS) header->hops += 1;
      if (header->record == RECORD_READING || header->record == RECORD_SPARSE_READING) {
        readingsForwarded++;
      }
      enqueue(header, header + 1);
    }
  }

  void accept(am_addr_t child, collection_header_t *header, uint8_t length) {
    if (isDuplicate(child, header->seal)) {
      duplicates++;
      return;
    }
    call LinkFeedback.noteNoRoute(child);
    unpack((uint8_t *)(header + 1), (uint8_t *)header + length);
    call Collect.flush();
  }

  event message_t *Receive.receive(message_t *msg, void *payload, uint8_t length) {
    collection_header_t *header = payload;
    if (length < sizeof *header) return msg;
    if (header->seal != call Seal.of(&header->sequence, length - sizeof header->seal)) return msg;
    if (length > sizeof *header) accept(call AMPacket.source(msg), header, length);
    call Slots.linger(header->linger);
    return msg;
  }

  command message_t *Batches.next(uint8_t *length) {
    collection_header_t *header = (collection_header_t *)message.data;
    if (!messageLength && call Queue.used()) {
      messageLength = sizeof *header + call Queue.take(header + 1, BATCH_ROOM);
      header->sequence = sequence++;
      header->linger = lingerFor(call Route.linkCost());
      header->seal = call Seal.of(&header->sequence, messageLength - sizeof header->seal);
    }
    *length = messageLength;
    return messageLength ? &message : NULL;
  }

  command void Batches.done() {
    messageLength = 0;
    due = !isEmpty();
  }

  command bool Batches.isDue() { return due; }
  command bool Batches.isPressing() { return call Queue.used() > QUEUE_BYTES / 8; }
  command void Batches.noteTransmission() { transmissions++; }

  command bool IsFull.get() { return call Queue.used() > QUEUE_BYTES - QUEUE_BYTES / 4; }

  command bool Collect.hasRoomToSpare() { return !call Batches.isPressing(); }
  command uint32_t Collect.transmissions() { return transmissions; }
  command uint16_t Collect.duplicates() { return duplicates; }
  command uint16_t Collect.dropped() { return dropped; }
  command uint16_t Collect.readingsForwarded() { return readingsForwarded; }

  event void NetworkTime.epochStarted() {}
  event void NetworkTime.jumped() {}
}
