/**
 * Keeps the newest command in flash, signed as it came. After a reset it is checked and obeyed
 * again, which also makes the mote refuse a replay of any older one.
 */
module KeeperP {
  uses {
    interface Boot;
    interface Topic as Commands;
    interface FlashLog as Log;
    interface Supply;
    interface Timer<TMilli>;
  }
}
implementation {
  enum { ERASE_MS = 3 * MS_PER_SECOND };

  uint8_t nextUnsaved;

  event void Boot.booted() {
    uint16_t count = call Log.count(), index = count - min(count, MAX_COMMAND_PAGES);
    uint8_t record[1 + TOSH_DATA_LENGTH]; /* the page behind its length */
    for (; index < count; index++) {
      if (call Log.read(index, record) == SUCCESS) call Commands.offer(record + 1, record[0]);
    }
    nextUnsaved = call Commands.pages();
  }

  task void save() {
    uint8_t record[1 + TOSH_DATA_LENGTH];
    const page_header_t *page;
    error_t result;
    if (nextUnsaved >= call Commands.pages() || !call Supply.mayWriteFlash()) return;
    page = call Commands.page(nextUnsaved, &record[0]);
    memcpy(record + 1, page, TOSH_DATA_LENGTH);
    result = call Log.append(record);
    if (result == EBUSY) call Timer.startOneShot(ERASE_MS);
    if (result != SUCCESS) return;
    nextUnsaved++;
    post save();
  }

  event void Commands.arrived() {
    nextUnsaved = 0;
    post save();
  }

  event void Supply.measured() { post save(); }

  event void Timer.fired() { post save(); }
}
