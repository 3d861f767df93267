#include "counter.h"

/**
 * Every mote keeps the newest command and advertises which of its pages it holds. One that lacks
 * pages hurries its adverts; one that has them broadcasts them after a random wait, unless it hears
 * another do so first. So a mote that was off or out of range catches up when it returns.
 */
module DisseminationP {
  provides interface Commands;
  uses {
    interface Adverts;
    interface AMSend;
    interface Receive;
    interface Mac;
    interface Timer<TMilli>;
    interface Random;
  }
}
implementation {
  enum {
    PAGE_HEADER = sizeof(command_page_t) - ORDERS_PER_PAGE * sizeof(order_t),
    LEAST_WAIT_MS = 16,
    WAIT_JITTER = 0xFF,
  };

  command_page_t pages[MAX_COMMAND_PAGES];
  uint8_t orderCounts[MAX_COMMAND_PAGES];
  uint32_t version;
  uint16_t held, wanted; /* a bit per page */
  message_t message;     /* a copy, so that a newer command cannot change a page in flight */
  bool sending;

  void offerSoon() {
    if (!wanted || sending || call Timer.isRunning()) return;
    call Timer.startOneShot(LEAST_WAIT_MS + (call Random.rand16() & WAIT_JITTER));
  }

  event void Timer.fired() {
    uint8_t index = 0, length;
    if (!wanted) return;
    while (!(wanted >> index & 1)) index++;
    wanted &= ~(1u << index);
    length = PAGE_HEADER + orderCounts[index] * sizeof(order_t);
    memcpy(call AMSend.getPayload(&message, length), &pages[index], length);
    sending = call AMSend.send(AM_BROADCAST_ADDR, &message, length) == SUCCESS;
  }

  event void AMSend.sendDone(message_t *msg, error_t error) {
    sending = FALSE;
    offerSoon();
  }

  event void Adverts.fill(message_t *msg, advert_t *advert) {
    advert->version = version;
    advert->pages = held;
  }

  event void Adverts.heard(message_t *msg, const advert_t *advert) {
    bool same = advert->version == version;
    if (isNewer(advert->version, version) || (same && advert->pages & ~held)) {
      if (call Mac.hasKey()) call Adverts.hurry();
    }
    if (same) wanted |= held & ~advert->pages;
    else if (isNewer(version, advert->version)) wanted = held;
    offerSoon();
  }

  bool isWellFormed(const command_page_t *page, uint8_t length) {
    return length >= PAGE_HEADER && length <= sizeof *page &&
           (length - PAGE_HEADER) % sizeof(order_t) == 0 && page->version != 0 &&
           page->page < page->pages && page->pages <= MAX_COMMAND_PAGES;
  }

  void keep(const command_page_t *page, uint8_t length) {
    if (page->version != version) held = wanted = 0;
    version = page->version;
    held |= 1u << page->page;
    memcpy(&pages[page->page], page, length);
    orderCounts[page->page] = (length - PAGE_HEADER) / sizeof(order_t);
    call Adverts.hurry();
    if (held == (1u << page->pages) - 1) signal Commands.arrived();
  }

  event message_t *Receive.receive(message_t *msg, void *payload, uint8_t length) {
    const command_page_t *page = payload;
    if (!isWellFormed(page, length) || isNewer(version, page->version)) return msg;
    if (page->version == version && held >> page->page & 1) {
      wanted &= ~(1u << page->page);
    } else if (call Mac.verify(page->tag, page->tag + TAG_BYTES, length - TAG_BYTES)) {
      keep(page, length);
    }
    return msg;
  }

  command const command_page_t *Commands.firstPage() { return &pages[0]; }

  command const order_t *Commands.orderFor(am_addr_t mote) {
    uint8_t page, i;
    for (page = 0; page < pages[0].pages; page++) {
      for (i = 0; i < orderCounts[page]; i++) {
        if (pages[page].orders[i].mote == mote) return &pages[page].orders[i];
      }
    }
    return NULL;
  }
}
