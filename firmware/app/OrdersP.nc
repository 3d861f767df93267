/** Obeys commands. A retired mote still listens for a moment each epoch, and can be called back. */
module OrdersP {
  provides interface Orders;
  uses {
    interface Topic as Commands;
    interface Route;
    interface Pace;
    interface Beacons;
    interface NetworkTime;
    interface AMPacket;
  }
}
implementation {
  enum {
    BEFORE_ORDERS =
        sizeof(page_header_t) + sizeof(command_page_t) - ORDERS_PER_PAGE * sizeof(order_t),
  };

  /* Once a plan has had time to be verified, a sample of its beacons is enough. */
  enum { VERIFYING_EPOCHS = 256, LATER_REPORT_EVERY_EPOCHS = 4 };

  uint8_t role = ROLE_SENSOR;
  uint32_t fromEpoch;

  const command_page_t *page(uint8_t index, uint8_t *orders) {
    uint8_t length;
    const page_header_t *header = call Commands.page(index, &length);
    *orders = length < BEFORE_ORDERS ? 0 : (uint8_t)(length - BEFORE_ORDERS) / sizeof(order_t);
    return (const command_page_t *)(header + 1);
  }

  event void Commands.arrived() {
    uint8_t index, i, count, ownTurn = 0, turns = 0;
    const command_page_t *shared = page(0, &count);
    const order_t *own = NULL;
    for (index = 0; index < call Commands.pages(); index++) {
      const order_t *orders = page(index, &count)->orders;
      for (i = 0; i < count; i++, turns++) {
        if (orders[i].mote != call AMPacket.address()) continue;
        own = &orders[i];
        ownTurn = turns;
      }
    }
    role = own ? own->role : shared->other_role;
    if (role == ROLE_RETIRED && call Route.isBase()) role = ROLE_RELAY;
    call Route.prefer(own ? own->parent : NO_MOTE);
    call Route.setReluctant(role == ROLE_RETIRED);
    call Beacons.setRetired(role == ROLE_RETIRED);
    call Beacons.takeTurns(ownTurn, shared->other_role == ROLE_RETIRED ? turns : 0);
    call Pace.setThrifty(shared->other_role == ROLE_RETIRED, shared->from_epoch);
    call NetworkTime.setEpochSeconds(shared->epoch_s, shared->from_epoch);
    fromEpoch = shared->from_epoch;
    signal Orders.changed();
  }

  command uint8_t Orders.role() { return role; }
  command uint32_t Orders.version() { return call Commands.version(); }

  command bool Orders.wantsLinkReport() {
    uint32_t epoch = call NetworkTime.epoch();
    return !call Pace.isThrifty() || epoch - fromEpoch < VERIFYING_EPOCHS ||
           epoch % LATER_REPORT_EVERY_EPOCHS == 0;
  }

  event void Beacons.opened() {}
  event void Beacons.heard(am_addr_t sender, int8_t rssi) {}
  event void Beacons.closed(bool ownWasSent) {}
  event void NetworkTime.epochStarted() {}
  event void NetworkTime.jumped() {}
}
