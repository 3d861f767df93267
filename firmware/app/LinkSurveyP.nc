/**
 * Reports whose beacons were heard.
 *
 * Each report covers a range of ids completely, so the host can tell a missed beacon from an
 * unknown one: a lost report, or a table that is full, leaves only its range unknown.
 */
module LinkSurveyP {
  uses {
    interface Beacons;
    interface Orders;
    interface NetworkTime;
    interface Collect;
  }
}
implementation {
  enum { CAPACITY = 4 * HEARD_PER_REPORT };

  heard_t heard[CAPACITY]; /* by rising id */
  uint8_t count;
  am_addr_t lastCovered;

  event void Beacons.opened() {
    count = 0;
    lastCovered = NO_MOTE;
  }

  event void Beacons.heard(am_addr_t sender, int8_t rssi) {
    uint8_t place = count;
    if (sender > lastCovered) return;
    while (place > 0 && heard[place - 1].mote > sender) place--;
    if (place > 0 && heard[place - 1].mote == sender) return;
    if (place == CAPACITY) {
      lastCovered = sender - 1;
      return;
    }
    if (count == CAPACITY) lastCovered = heard[--count].mote - 1;
    memmove(&heard[place + 1], &heard[place], (count++ - place) * sizeof(heard_t));
    heard[place].mote = sender;
    heard[place].rssi = rssi;
  }

  void sendReport(uint8_t from, bool beaconSent) {
    link_report_t report;
    uint8_t entries = min(count - from, HEARD_PER_REPORT), next = from + entries;
    report.epoch = call NetworkTime.epoch();
    report.flags = beaconSent ? LINK_FLAG_BEACON_SENT : 0;
    report.first = from == 0 ? 0 : heard[from].mote;
    report.last = next == count ? lastCovered : heard[next].mote - 1;
    memcpy(report.heard, &heard[from], entries * sizeof(heard_t));
    call Collect.send(RECORD_LINK_REPORT, &report,
                      sizeof report - (HEARD_PER_REPORT - entries) * sizeof(heard_t));
  }

  event void Beacons.closed(bool ownWasSent) {
    uint8_t from = 0;
    if (!call Orders.wantsLinkReport()) return;
    do {
      sendReport(from, ownWasSent);
      from += HEARD_PER_REPORT;
    } while (from < count);
  }

  event void Orders.changed() {}
  event void NetworkTime.epochStarted() {}
  event void NetworkTime.jumped() {}
}
