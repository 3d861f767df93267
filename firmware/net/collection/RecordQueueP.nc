/** A ring of bytes, so that short records take little room. */
generic module RecordQueueP(uint16_t BYTES) {
  provides interface RecordQueue as Queue;
}
implementation {
  uint8_t ring[BYTES];
  uint16_t oldest, used;

  uint16_t wrapped(uint16_t index) { return index >= BYTES ? index - BYTES : index; }

  void append(const void *bytes, uint8_t count) {
    uint16_t end = wrapped(oldest + used), beforeWrap = min(count, BYTES - end);
    memcpy(ring + end, bytes, beforeWrap);
    memcpy(ring, (const uint8_t *)bytes + beforeWrap, count - beforeWrap);
    used += count;
  }

  command bool Queue.push(const record_header_t *header, const void *record, uint16_t reserve) {
    if (used + sizeof *header + header->length + reserve > BYTES) return FALSE;
    append(header, sizeof *header);
    append(record, header->length);
    return TRUE;
  }

  command uint8_t Queue.take(void *batch, uint8_t room) {
    uint16_t length = 0, beforeWrap;
    while (length < used) {
      /* A header opens with the record's length. */
      uint16_t withNext = length + sizeof(record_header_t) + ring[wrapped(oldest + length)];
      if (withNext > room) break;
      length = withNext;
    }
    beforeWrap = min(length, BYTES - oldest);
    memcpy(batch, ring + oldest, beforeWrap);
    memcpy((uint8_t *)batch + beforeWrap, ring, length - beforeWrap);
    oldest = wrapped(oldest + length);
    used -= length;
    return length;
  }

  command uint16_t Queue.used() { return used; }
}
