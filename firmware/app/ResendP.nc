/** Sends again from the log what the collector lacks, slowly enough for the relays. */
module ResendP {
  uses {
    interface Topic as Requests;
    interface ReadingLog as Log;
    interface Readings;
    interface Collect;
    interface Supply;
    interface NetworkTime;
    interface AMPacket;
  }
}
implementation {
  enum {
    READINGS_PER_EPOCH = 5, /* one batch */
    BEFORE_GAPS = sizeof(page_header_t) + sizeof(request_page_t) - GAPS_PER_PAGE * sizeof(gap_t),
  };

  uint8_t pageIndex, gapIndex;
  uint32_t epochsDone; /* of that gap */

  const request_page_t *page(uint8_t index, uint8_t *length) {
    return (const request_page_t *)(call Requests.page(index, length) + 1);
  }

  /** This mote's first gap that is not yet filled. */
  const gap_t *currentGap() {
    for (; pageIndex < call Requests.pages(); pageIndex++, gapIndex = 0) {
      uint8_t length;
      const gap_t *gaps = page(pageIndex, &length)->gaps;
      for (; BEFORE_GAPS + (gapIndex + 1) * sizeof(gap_t) <= length; gapIndex++, epochsDone = 0) {
        const gap_t *gap = &gaps[gapIndex];
        if (gap->mote == call AMPacket.address() && epochsDone < gap->count) return gap;
      }
    }
    return NULL;
  }

  void resend() {
    uint8_t sent = 0, most = READINGS_PER_EPOCH * call NetworkTime.stride();
    const gap_t *gap;
    while (sent < most && call Collect.hasRoomToSpare() && (gap = currentGap())) {
      sparse_reading_t reading;
      error_t result = call Log.find(gap->first + epochsDone, &reading);
      if (result == EBUSY) break;
      epochsDone = result == SUCCESS ? reading.epoch - gap->first + 1 : gap->count + 1UL;
      if (epochsDone > gap->count) continue;
      call Readings.send(&reading);
      sent++;
    }
    if (sent) call Collect.flush();
  }

  /* A parked mote will be asleep again by the next epoch, so it answers at once. */
  event void Requests.arrived() {
    uint8_t length;
    int32_t age = call NetworkTime.epoch() - page(0, &length)->epoch;
    pageIndex = max(age, -age) > (int32_t)REQUEST_LIFE_EPOCHS ? MAX_REQUEST_PAGES : 0;
    gapIndex = epochsDone = 0;
    if (call NetworkTime.stride() > 1) resend();
  }

  /* After the epoch's own reading has been queued. */
  event void Supply.measured() { resend(); }

  event void NetworkTime.epochStarted() {}
  event void NetworkTime.jumped() {}
}
