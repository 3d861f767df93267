/** A ring of bytes, each packet behind its length, so that short packets take little room. */
generic module PacketQueueP(uint16_t BYTES) {
  provides interface PacketQueue;
}
implementation {
  uint8_t ring[BYTES];
  uint16_t oldest, used;

  uint16_t wrapped(uint16_t index) { return index >= BYTES ? index - BYTES : index; }

  void append(const uint8_t *bytes, uint8_t count) {
    uint16_t end = wrapped(oldest + used), beforeWrap = min(count, BYTES - end);
    memcpy(ring + end, bytes, beforeWrap);
    memcpy(ring, bytes + beforeWrap, count - beforeWrap);
    used += count;
  }

  command bool PacketQueue.push(const void *head, uint8_t headLength, const void *body,
                                uint8_t bodyLength) {
    uint8_t length = headLength + bodyLength;
    if (used + 1 + length > BYTES) return FALSE;
    append(&length, 1);
    append(head, headLength);
    append(body, bodyLength);
    return TRUE;
  }

  command uint8_t PacketQueue.peek(void *packet) {
    uint8_t length = used ? ring[oldest] : 0;
    uint16_t start = wrapped(oldest + 1), beforeWrap = min(length, BYTES - start);
    memcpy(packet, ring + start, beforeWrap);
    memcpy((uint8_t *)packet + beforeWrap, ring, length - beforeWrap);
    return length;
  }

  command void PacketQueue.pop() {
    uint16_t size = 1 + ring[oldest];
    oldest = wrapped(oldest + size);
    used -= size;
  }
}
