/**
 * A ring of sectors, cut into log slots. A log slot holds a record and a check, and never crosses
 * the end of a page; a sector's first holds its generation. The check depends on the project and
 * the mote, so what an earlier life has left in the flash counts for nothing.
 *
 * Each write is read back. A flash that fails several in a row is left alone until the next reset.
 */
generic module FlashLogP(uint8_t FIRST_SECTOR, uint8_t SECTORS, uint8_t RECORD_BYTES) {
  provides interface FlashLog as Log;
  uses {
    interface Flash;
    interface Seal;
    interface AMPacket;
  }
}
implementation {
  typedef nx_struct {
    nx_uint8_t record[RECORD_BYTES];
    nx_uint16_t check;
  } slot_t;

  enum {
    PAGE_BYTES = 256,
    PAGES_PER_SECTOR = 256,
    SLOTS_PER_PAGE = PAGE_BYTES / sizeof(slot_t),
    SLOT_BYTES = PAGE_BYTES / SLOTS_PER_PAGE,
    RECORDS_PER_SECTOR = PAGES_PER_SECTOR * SLOTS_PER_PAGE - 1,
    MOST_FAILURES = 3,
  };

  STATIC_ASSERT(a_log_slot_is_written_in_one_go, RECORD_BYTES + 2 < PAGE_BYTES);
  STATIC_ASSERT(a_log_slot_holds_a_generation, RECORD_BYTES >= sizeof(uint32_t));
  STATIC_ASSERT(each_record_has_an_index, (uint32_t)SECTORS * RECORDS_PER_SECTOR <= 0xFFFF);

  bool mounted, nextIsErased;
  uint8_t head, sectorsUsed; /* head: the sector being filled */
  uint8_t failures;          /* in a row */
  uint16_t headRecords;
  uint32_t generation;

  uint32_t addressOf(uint8_t sector, uint16_t slot) {
    uint16_t offset = slot / SLOTS_PER_PAGE * PAGE_BYTES + slot % SLOTS_PER_PAGE * SLOT_BYTES;
    return (uint32_t)(FIRST_SECTOR + sector) << 16 | offset;
  }

  uint8_t sectorsBack(uint8_t count) {
    return head >= count ? head - count : head + SECTORS - count;
  }

  /* Never that of an erased slot. */
  uint16_t checkOf(const slot_t *slot) {
    uint32_t seal = call Seal.of(slot->record, RECORD_BYTES);
    return (seal ^ seal >> 16 ^ call AMPacket.address()) & 0x7FFF;
  }

  error_t readSlot(uint8_t sector, uint16_t index, void *record, uint8_t length) {
    slot_t slot;
    error_t result = call Flash.read(addressOf(sector, index), &slot, sizeof slot);
    if (result != SUCCESS) return result;
    memcpy(record, slot.record, length);
    return slot.check == checkOf(&slot) ? SUCCESS : FAIL;
  }

  error_t writeSlot(uint16_t index, const void *record, uint8_t length) {
    slot_t slot, stored;
    error_t result;
    memset(&slot, 0, sizeof slot);
    memcpy(slot.record, record, length);
    slot.check = checkOf(&slot);
    result = call Flash.program(addressOf(head, index), &slot, sizeof slot);
    if (result == EBUSY) return EBUSY;
    call Flash.read(addressOf(head, index), &stored, sizeof stored);
    result = result == SUCCESS && !memcmp(&slot, &stored, sizeof slot) ? SUCCESS : FAIL;
    failures = result == SUCCESS ? 0 : failures + 1;
    return result;
  }

  /** 0 if the sector is not ours. */
  uint32_t generationOf(uint8_t sector) {
    uint32_t found;
    return readSlot(sector, 0, &found, sizeof found) == SUCCESS ? found : 0;
  }

  bool isErased(uint16_t index) {
    uint8_t bytes[sizeof(slot_t)], all = 0xFF, i;
    call Flash.read(addressOf(head, index), bytes, sizeof bytes);
    for (i = 0; i < sizeof bytes; i++) all &= bytes[i];
    return all == 0xFF;
  }

  /* The first use comes at boot, when no erase can be under way. */
  void mount() {
    uint16_t most = RECORDS_PER_SECTOR;
    uint8_t sector;
    if (mounted) return;
    mounted = TRUE;
    for (sector = 0; sector < SECTORS; sector++) {
      uint32_t found = generationOf(sector);
      if (found > generation) {
        generation = found;
        head = sector;
      }
    }
    while (sectorsUsed < SECTORS && generation > sectorsUsed &&
           generationOf(sectorsBack(sectorsUsed)) == generation - sectorsUsed) {
      sectorsUsed++;
    }
    while (sectorsUsed && headRecords < most) {
      uint16_t middle = (headRecords + most + 1) / 2;
      if (isErased(middle)) most = middle - 1;
      else headRecords = middle;
    }
  }

  error_t openNextSector() {
    uint8_t previous = head, next = sectorsBack(SECTORS - 1);
    uint32_t following = generation + 1;
    error_t result;
    if (!nextIsErased) {
      nextIsErased = call Flash.erase(addressOf(next, 0)) == SUCCESS;
      if (nextIsErased && sectorsUsed == SECTORS) sectorsUsed--;
      return EBUSY;
    }
    head = next;
    result = writeSlot(0, &following, sizeof following);
    if (result != EBUSY) nextIsErased = FALSE;
    if (result != SUCCESS) {
      head = previous;
      return result;
    }
    generation = following;
    headRecords = 0;
    sectorsUsed++;
    return SUCCESS;
  }

  command error_t Log.append(const void *record) {
    error_t result = SUCCESS;
    if (failures == MOST_FAILURES) return FAIL;
    mount();
    if (sectorsUsed == 0 || headRecords == RECORDS_PER_SECTOR) result = openNextSector();
    if (result == SUCCESS) result = writeSlot(1 + headRecords, record, RECORD_BYTES);
    if (result == SUCCESS) headRecords++;
    return result;
  }

  command uint16_t Log.count() {
    mount();
    return sectorsUsed ? (uint16_t)(sectorsUsed - 1) * RECORDS_PER_SECTOR + headRecords : 0;
  }

  command error_t Log.read(uint16_t index, void *record) {
    uint8_t sector = sectorsBack(sectorsUsed - 1 - index / RECORDS_PER_SECTOR);
    return readSlot(sector, 1 + index % RECORDS_PER_SECTOR, record, RECORD_BYTES);
  }

  /* The gap in the generations cuts the old sectors off. */
  command void Log.clear() {
    mount();
    sectorsUsed = 0;
    generation++;
  }
}
