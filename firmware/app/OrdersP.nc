/**
 * Reads commands. A mote keeps its duty in every shift, since the pages of a newer command may be
 * long in coming, and overwrite these meanwhile.
 */
module OrdersP {
  provides interface Orders;
  provides interface Rota;
  uses {
    interface Topic as Commands;
    interface Route;
    interface Pace;
    interface NetworkTime;
    interface AMPacket;
  }
}
implementation {
  enum {
    BEFORE_ORDERS =
        sizeof(page_header_t) + sizeof(command_page_t) - ORDERS_PER_PAGE * sizeof(order_t),
  };

  /* Once a plan has had time to be verified, a sample of its beacons is enough. A schedule is
     there to save energy, and sends no more than that from the start. */
  enum { VERIFYING_EPOCHS = 256, LATER_REPORT_EVERY_EPOCHS = 4 };

  duty_t duties[MAX_SHIFTS] = {{ROLE_SENSOR, NO_MOTE, 0, 0}};
  uint8_t shifts;
  bool blinks;
  uint32_t fromEpoch;

  const command_page_t *page(uint8_t index, uint8_t *orders) {
    uint8_t length;
    const page_header_t *header = call Commands.page(index, &length);
    *orders = length < BEFORE_ORDERS ? 0 : (uint8_t)(length - BEFORE_ORDERS) / sizeof(order_t);
    return (const command_page_t *)(header + 1);
  }

  duty_t readDuty(uint8_t shift, uint8_t otherRole) {
    duty_t duty = {otherRole, NO_MOTE, 0, 0};
    uint8_t index, count;
    for (index = 0; index < call Commands.pages(); index++) {
      const order_t *order = page(index, &count)->orders;
      for (; count; count--, order++) {
        bool isOwn = order->mote == call AMPacket.address();
        bool isNow = order->role / SHIFT_UNIT == shift;
        if (isOwn && order->role & ORDER_BLINKS) blinks = TRUE;
        if (isOwn && !isNow && duty.role == ROLE_RETIRED) duty.role = ROLE_RESTING;
        if (isOwn && isNow) {
          duty.role = order->role & ROLE_MASK;
          duty.parent = order->parent;
          duty.ownTurn = duty.turns;
        }
        duty.turns += isNow;
      }
    }
    if (otherRole != ROLE_RETIRED) duty.turns = 0;
    if (call Route.isBase() && duty.role != ROLE_SENSOR) duty.role = ROLE_RELAY;
    return duty;
  }

  event void Commands.arrived() {
    uint8_t shift, count;
    const command_page_t *shared = page(0, &count);
    uint8_t otherRole = shared->other_role & ROLE_MASK;
    shifts = shared->other_role / SHIFT_UNIT;
    blinks = FALSE;
    for (shift = 0; shift < max(shifts, 1); shift++) duties[shift] = readDuty(shift, otherRole);
    fromEpoch = shared->from_epoch;
    call Pace.setThrifty(otherRole == ROLE_RETIRED, fromEpoch);
    call NetworkTime.setEpochSeconds(shared->epoch_s, fromEpoch);
    signal Rota.changed();
    signal Orders.changed();
  }

  command uint8_t Rota.shifts() { return shifts; }

  command duty_t Rota.dutyIn(uint32_t epoch) {
    return duties[shifts ? (uint8_t)(epoch / SHIFT_EPOCHS % shifts) : 0];
  }

  command uint8_t Orders.role() { return (call Rota.dutyIn(call NetworkTime.epoch())).role; }
  command uint32_t Orders.version() { return call Commands.version(); }
  command bool Orders.blinks() { return blinks; }

  command bool Orders.wantsLinkReport() {
    uint32_t epoch = call NetworkTime.epoch();
    return !call Pace.isThrifty() || (!shifts && epoch - fromEpoch < VERIFYING_EPOCHS) ||
           (epoch + 1) % LATER_REPORT_EVERY_EPOCHS == 0;
  }

  event void NetworkTime.epochStarted() {}
  event void NetworkTime.jumped() {}
}
