/**
 * Sets the network up for this mote's duty, shift by shift.
 *
 * A retired mote still listens for a moment each epoch, and can be called back. A resting one
 * listens only at the muster, the first epoch of each shift, which keeps its time right and lets a
 * new command reach it. It also works a little overtime, so that its last readings get through.
 *
 * Listening costs far more than sending. So under a sampling page all motes rest together, except
 * in one epoch of WAKE_EPOCHS, and parked motes join only the first such wake of each check-up.
 */
module ShiftsP {
  uses {
    interface Rota;
    interface Dawn;
    interface NetworkTime;
    interface Route;
    interface Pace;
    interface Beacons;
    interface Alert;
    interface Standby;
  }
}
implementation {
  enum { OVERTIME_EPOCHS = 2, LEAST_GRACE_EPOCHS = 8 };

  /* After a command nobody rests until a later muster: it must be acknowledged and passed on. */
  bool inGrace;
  uint8_t graceEpochs, checkUpEpochs, formerCheckUpEpochs;
  bool hadRest, owesNews; /* to motes that may still be resting by the command before */

  bool hasRest() { return call Rota.shifts() > 1; }

  /* So it is after a reset, until the crystal's drift has been learnt. */
  bool isTimeInDoubt() { return call NetworkTime.uncertainty() >= call NetworkTime.tolerance() / 2; }

  uint8_t intoShift() { return (uint8_t)call NetworkTime.epoch() % SHIFT_EPOCHS; }

  bool isWake() { return intoShift() % WAKE_EPOCHS == 0; }

  /* The base runs on USB, and never rests. Until the command's notice is up, nor does anyone. */
  bool takeUpSparseDuty(uint32_t epoch, duty_t duty) {
    bool networkWakes = isWake() || !call Pace.isThrifty() || call Route.isBase();
    bool checksUp = followsMultiple(epoch, checkUpEpochs);
    bool offDuty = duty.role == ROLE_PARKED && !checksUp;
    bool rests = !networkWakes || (offDuty && !inGrace && !call Standby.isOn());
    bool listens = !rests || (networkWakes && isTimeInDoubt());
    uint8_t part = offDuty || duty.role == ROLE_RETIRED ? BEACONS_MUSTERED : BEACONS_MEASURED;
    call Beacons.setPart(listens ? part : BEACONS_SKIPPED);
    call Beacons.takeTurns(duty.ownTurn, duty.turns - (checksUp ? 0 : duty.parkedTurns));
    call Pace.setResting(rests);
    call Route.setOffer(duty.role > ROLE_RELAY ? ROUTE_RELUCTANT : ROUTE_OFFERED);
    call Route.prefer(duty.parent);
    return !listens;
  }

  bool takeUpShiftDuty(uint32_t epoch, duty_t duty) {
    bool idle = duty.role == ROLE_RETIRED || duty.role == ROLE_RESTING;
    bool rests = duty.role == ROLE_RESTING && !inGrace && !call Standby.isOn();
    bool overtime = (call Rota.dutyIn(epoch - OVERTIME_EPOCHS)).role != ROLE_RESTING;
    uint8_t part = idle ? BEACONS_RETIRED : BEACONS_MEASURED;
    if (idle && call Standby.isOn()) part = BEACONS_MUSTERED;
    if (rests) part = intoShift() == 0 || isTimeInDoubt() ? BEACONS_MUSTERED : BEACONS_SKIPPED;
    call Beacons.setPart(part);
    call Beacons.takeTurns(duty.ownTurn, duty.turns);
    call Pace.setResting(rests && !overtime);
    call Route.setOffer(rests ? ROUTE_WITHHELD : idle ? ROUTE_RELUCTANT : ROUTE_OFFERED);
    if (!rests) call Route.prefer(duty.parent);
    return rests;
  }

  /** Returns whether the mote rests. */
  bool takeUpDuty() {
    uint32_t epoch = call NetworkTime.epoch();
    duty_t duty = call Rota.dutyIn(epoch);
    return call Rota.isSparse() ? takeUpSparseDuty(epoch, duty) : takeUpShiftDuty(epoch, duty);
  }

  /* Motes that the command before had parked hear of this one at their next check-up. */
  void greetParked() {
    if (!isWake() || !followsMultiple(call NetworkTime.epoch(), formerCheckUpEpochs)) return;
    formerCheckUpEpochs = 0;
    call Alert.announce();
  }

  void muster() {
    if (graceEpochs == 0) inGrace = FALSE;
    if (owesNews) call Alert.announce();
    owesNews = FALSE;
  }

  event bool Dawn.broke() {
    bool rests;
    if (graceEpochs) graceEpochs--;
    if (intoShift() == 0) muster();
    greetParked();
    call Standby.review();
    rests = takeUpDuty();
    if (hasRest() && intoShift() == (rests ? OVERTIME_EPOCHS : 0)) {
      call Route.restart(!call Standby.expectsDetour());
    }
    return !rests;
  }

  /* A mote that has just ended its shift still has routes through others that now rest. */
  event void Standby.began() {
    takeUpDuty();
    if (hasRest()) call Route.restart(FALSE);
  }

  event void Rota.changed() {
    inGrace = TRUE;
    if (checkUpEpochs) formerCheckUpEpochs = checkUpEpochs;
    checkUpEpochs = call Rota.checkUpEpochs();
    graceEpochs = LEAST_GRACE_EPOCHS + formerCheckUpEpochs;
    owesNews |= hadRest;
    hadRest = hasRest();
    takeUpDuty();
  }

  event void Beacons.opened() {}
  event void Beacons.heard(am_addr_t sender, int8_t rssi) {}
  event void Beacons.closed(bool ownWasSent) {}
  event void NetworkTime.epochStarted() {}
  event void NetworkTime.jumped() {}
}
