/**
 * Every mote keeps the newest version and advertises which of its pages it holds. Two that differ
 * raise an alert; the one that has pages broadcasts them after a random wait, unless it hears
 * another do so first. So a mote that was off or out of range catches up when it returns.
 */
generic module TopicP(uint8_t TOPIC, uint8_t MOST_PAGES) {
  provides interface Topic;
  uses {
    interface Adverts;
    interface Alert;
    interface AMSend;
    interface Receive;
    interface Mac;
    interface Timer<TMilli>;
    interface Random;
  }
}
implementation {
  enum { LEAST_WAIT_MS = 4, WAIT_JITTER = 0x7F };

  uint8_t pages[MOST_PAGES][TOSH_DATA_LENGTH], lengths[MOST_PAGES], pageCount;
  uint32_t version, arrivedVersion;
  uint8_t held, wanted; /* a bit per page */
  message_t message;    /* a copy, so that a newer version cannot change a page in flight */
  bool sending;

  /** Also across a wrap. Zero stands for "none yet". */
  bool isNewer(uint32_t a, uint32_t b) { return a && (!b || (int32_t)(a - b) > 0); }

  void offerSoon() {
    if (!wanted || sending || call Timer.isRunning()) return;
    call Timer.startOneShot(LEAST_WAIT_MS + (call Random.rand16() & WAIT_JITTER));
  }

  event void Timer.fired() {
    uint8_t index = 0;
    if (!call Alert.isRaised()) wanted = 0;
    if (!wanted) return;
    while (!(wanted >> index & 1)) index++;
    wanted &= ~(1 << index);
    memcpy(call AMSend.getPayload(&message, lengths[index]), pages[index], lengths[index]);
    sending = call AMSend.send(AM_BROADCAST_ADDR, &message, lengths[index]) == SUCCESS;
  }

  event void AMSend.sendDone(message_t *msg, error_t error) {
    sending = FALSE;
    offerSoon();
  }

  event void Adverts.fill(message_t *msg, advert_t *advert) {
    advert->versions[TOPIC] = version;
    advert->pages[TOPIC] = held;
  }

  event void Adverts.heard(message_t *msg, const advert_t *advert) {
    uint32_t theirs = advert->versions[TOPIC];
    if (theirs == version && advert->pages[TOPIC] == held) return;
    if (theirs == version) wanted |= held & ~advert->pages[TOPIC];
    else if (isNewer(version, theirs)) wanted = held;
    if (isNewer(theirs, version)) call Alert.expect();
    else call Alert.raise();
    offerSoon();
  }

  void keep(const page_header_t *header, uint8_t length) {
    if (header->version != version) held = wanted = pageCount = 0;
    version = header->version;
    held |= 1 << header->page;
    memcpy(pages[header->page], header, length);
    lengths[header->page] = length;
    call Alert.announce();
    if (held != (1 << header->pages) - 1) return;
    pageCount = header->pages;
    arrivedVersion = version;
    signal Topic.arrived();
  }

  command void Topic.offer(const void *page, uint8_t length) {
    const page_header_t *header = page;
    if (length < sizeof *header || length > TOSH_DATA_LENGTH || header->topic != TOPIC) return;
    if (header->page >= header->pages || header->pages > MOST_PAGES) return;
    if (header->version == version && held >> header->page & 1) {
      wanted &= ~(1 << header->page);
    } else if (header->version && !isNewer(version, header->version) &&
               call Mac.verify(header->tag, header->tag + TAG_BYTES, length - TAG_BYTES)) {
      keep(header, length);
    }
  }

  event message_t *Receive.receive(message_t *msg, void *payload, uint8_t length) {
    call Topic.offer(payload, length);
    return msg;
  }

  command uint32_t Topic.version() { return arrivedVersion; }

  command uint8_t Topic.pages() { return pageCount; }

  command const page_header_t *Topic.page(uint8_t index, uint8_t *length) {
    *length = lengths[index];
    return (const page_header_t *)pages[index];
  }
}
