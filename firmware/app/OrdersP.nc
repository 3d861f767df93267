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

  STATIC_ASSERT(a_reporting_period_fits_a_byte, REPORTING_WAKES * MAX_CHECK_UP_EPOCHS < 256);

  duty_t duties[MAX_SHIFTS] = {{ROLE_SENSOR, NO_MOTE, 0, 0, 0}};
  sampling_page_t sampling;
  uint16_t ownSlots; /* a bit for each slot of the sampling page in which this mote measures */
  uint8_t shifts;
  bool blinks, isSparse;
  uint32_t fromEpoch;

  const command_page_t *page(uint8_t index, uint8_t *orders) {
    uint8_t length;
    const page_header_t *header = call Commands.page(index, &length);
    *orders = length < BEFORE_ORDERS ? 0 : (uint8_t)(length - BEFORE_ORDERS) / sizeof(order_t);
    return (const command_page_t *)(header + 1);
  }

  duty_t readDuty(uint8_t shift, uint8_t otherRole) {
    duty_t duty = {otherRole, NO_MOTE, 0, 0, 0};
    uint8_t index, count;
    for (index = 0; index < call Commands.pages() - isSparse; index++) {
      const order_t *order = page(index, &count)->orders;
      for (; count; count--, order++) {
        bool isOwn = order->mote == call AMPacket.address();
        bool isNow = isSparse || order->role / SHIFT_UNIT == shift;
        if (isOwn) ownSlots |= 1 << order->role / SHIFT_UNIT;
        if (isOwn && order->role & ORDER_BLINKS) blinks = TRUE;
        if (isOwn && !isNow && duty.role == ROLE_RETIRED) duty.role = ROLE_RESTING;
        if (isOwn && isNow) {
          duty.role = order->role & ROLE_MASK;
          duty.parent = order->parent;
          duty.ownTurn = duty.turns;
        }
        duty.turns += isNow;
        duty.parkedTurns += (order->role & ROLE_MASK) == ROLE_PARKED;
      }
    }
    if (otherRole != ROLE_RETIRED) duty.turns = duty.parkedTurns = 0;
    if (call Route.isBase() && duty.role != ROLE_SENSOR) duty.role = ROLE_RELAY;
    return duty;
  }

  /* A host that knows of fewer channels sends fewer thresholds. */
  void readSampling() {
    uint8_t length;
    const page_header_t *header = call Commands.page(call Commands.pages() - 1, &length);
    memset(&sampling, 0, sizeof sampling);
    if (!isSparse) return;
    memset(sampling.thresholds, UNWATCHED & 0xFF, sizeof sampling.thresholds);
    memcpy(&sampling, header + 1, min(length - sizeof *header, sizeof sampling));
  }

  event void Commands.arrived() {
    uint8_t shift, count;
    const command_page_t *shared = page(0, &count);
    uint8_t otherRole = shared->other_role & ROLE_MASK;
    shifts = shared->other_role / SHIFT_UNIT;
    isSparse = (shared->other_role & HAS_SAMPLING_PAGE) != 0;
    blinks = ownSlots = 0;
    readSampling();
    for (shift = 0; shift < max(shifts, 1); shift++) duties[shift] = readDuty(shift, otherRole);
    fromEpoch = shared->from_epoch;
    call Pace.setThrifty(otherRole == ROLE_RETIRED, fromEpoch);
    call NetworkTime.setEpochSeconds(shared->epoch_s, fromEpoch);
    call NetworkTime.setStride(isSparse ? WAKE_EPOCHS : 1);
    signal Rota.changed();
    signal Orders.changed();
  }

  command uint8_t Rota.shifts() { return shifts; }
  command bool Rota.isSparse() { return isSparse; }
  command uint8_t Rota.checkUpEpochs() { return sampling.check_up_epochs; }

  command duty_t Rota.dutyIn(uint32_t epoch) {
    return duties[shifts ? (uint8_t)(epoch / SHIFT_EPOCHS % shifts) : 0];
  }

  command uint8_t Orders.role() { return (call Rota.dutyIn(call NetworkTime.epoch())).role; }
  command uint32_t Orders.version() { return call Commands.version(); }
  command bool Orders.blinks() { return blinks; }
  command const sampling_page_t *Orders.sampling() { return &sampling; }

  command bool Orders.wantsReading() {
    uint32_t epoch = call NetworkTime.epoch();
    uint8_t role = call Orders.role(), checkUp = sampling.check_up_epochs;
    if (role == ROLE_PARKED) return checkUp && epoch % checkUp == 0;
    if (role != ROLE_SENSOR) return FALSE;
    if (sampling.slots < 2 || sampling.shift_epochs == 0) return TRUE;
    return ownSlots >> (uint8_t)(epoch / sampling.shift_epochs % sampling.slots) & 1;
  }

  /* Under a sampling page. Both ends of a link must report the same window for it to count. */
  bool isReportingWake(uint32_t epoch) {
    if ((uint8_t)epoch % WAKE_EPOCHS) return FALSE;
    if (followsMultiple(epoch, REPORTING_WAKES * sampling.check_up_epochs)) return TRUE;
    if (call Orders.role() == ROLE_PARKED) return FALSE;
    return (uint8_t)epoch % (REPORTING_WAKES * WAKE_EPOCHS) == 0;
  }

  /* Otherwise motes take turns by id, to spread the load. Each turn ends a thrifty batch. */
  command bool Orders.wantsStatus() {
    uint32_t epoch = call NetworkTime.epoch();
    uint8_t role = call Orders.role(), phase = epoch + 1 + 4 * call AMPacket.address();
    uint8_t every = role == ROLE_RETIRED ? RETIRED_STATUS_EPOCHS : STATUS_EPOCHS;
    if (isSparse) return isReportingWake(epoch);
    return (phase & (every - 1)) == 0 && role != ROLE_RESTING;
  }

  command bool Orders.wantsLinkReport() {
    uint32_t epoch = call NetworkTime.epoch();
    bool verifying = !shifts && epoch - fromEpoch < VERIFYING_EPOCHS;
    if (!call Pace.isThrifty()) return TRUE;
    if (isSparse) return verifying ? (uint8_t)epoch % WAKE_EPOCHS == 0 : isReportingWake(epoch);
    return verifying || (epoch + 1) % LATER_REPORT_EVERY_EPOCHS == 0;
  }

  event void NetworkTime.epochStarted() {}
  event void NetworkTime.jumped() {}
}
