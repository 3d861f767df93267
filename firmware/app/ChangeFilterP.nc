/**
 * Compares each reading with the last one sent, so that slow drift counts too. A reset, a new
 * command or an epoch that was not measured breaks the run, and the next reading is sent.
 */
module ChangeFilterP {
  provides interface ChangeFilter;
  uses interface Orders;
}
implementation {
  uint16_t sent[CHANNEL_COUNT], epochsSinceSent;
  uint32_t nextEpoch;
  bool unbroken;

  bool hasChanged(const sparse_reading_t *reading, const sampling_page_t *rule) {
    uint8_t channel;
    for (channel = 0; channel < CHANNEL_COUNT; channel++) {
      uint16_t now = reading->counts[channel], then = sent[channel];
      if (max(now, then) - min(now, then) > rule->thresholds[channel].counts) return TRUE;
    }
    return FALSE;
  }

  command uint8_t ChangeFilter.judge(const sparse_reading_t *reading) {
    const sampling_page_t *rule = call Orders.sampling();
    bool continues = unbroken && reading->epoch == nextEpoch;
    uint8_t channel;
    nextEpoch = reading->epoch + 1;
    unbroken = TRUE;
    if (continues && ++epochsSinceSent < rule->heartbeat_epochs && !hasChanged(reading, rule)) {
      return CHANGE_NONE;
    }
    for (channel = 0; channel < CHANNEL_COUNT; channel++) sent[channel] = reading->counts[channel];
    continues &= epochsSinceSent > 1;
    epochsSinceSent = 0;
    return continues ? CHANGE_ENDS_RUN : CHANGE_AFRESH;
  }

  event void Orders.changed() { unbroken = FALSE; }
}
