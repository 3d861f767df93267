/** Remembers the latest packets. One that returns round a loop has more hops, and is no duplicate. */
generic module DuplicatesP(uint8_t MEMORY) {
  provides interface Duplicates;
}
implementation {
  typedef struct {
    uint16_t sequence;
    am_addr_t origin;
    uint8_t record, hops;
  } signature_t;

  signature_t recent[MEMORY];
  uint8_t used, next;

  command bool Duplicates.seenBefore(const collection_header_t *header) {
    signature_t packet = {header->sequence, header->origin, header->record, header->hops};
    const signature_t *old;
    for (old = recent; old < recent + used; old++) {
      if (old->origin == packet.origin && old->sequence == packet.sequence &&
          old->record == packet.record && old->hops == packet.hops) {
        return TRUE;
      }
    }
    recent[next] = packet;
    if (used < MEMORY) used++;
    if (++next == MEMORY) next = 0;
    return FALSE;
  }
}
