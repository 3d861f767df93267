/**
 * Finds a way through resting or parked motes when a relay has died.
 *
 * They listen only at a muster or a check-up, so that is when a mote without a route calls for
 * help. Each idle mote that hears the call repeats it and stands by as a retired mote would. It
 * rests again once no readings come its way. One that has carried some stands by unasked when the
 * same slot next wakes, so a lasting detour needs no more calls.
 */
module StandbyP {
  provides interface Standby;
  uses {
    interface Rota;
    interface NetworkTime;
    interface Route;
    interface Collect;
    interface Adverts;
    interface Alert;
  }
}
implementation {
  enum { STANDBY_WINDOWS = 12, PATIENCE_WAKES = 2 };

  uint16_t stranded, detoured, carried; /* a bit for each slot, as its last shift went */
  uint16_t forwarded;
  uint8_t epochsLeft, wakesWithoutRoute;
  bool allListen, calls;

  uint16_t slotBit(uint32_t epoch) {
    uint8_t shifts = call Rota.shifts();
    return shifts ? 1 << (uint8_t)(epoch / SHIFT_EPOCHS % shifts) : 0;
  }

  bool works(duty_t duty) { return duty.role <= ROLE_RELAY; }

  bool lacksRoute() { return !call Route.isBase() && call Route.parent() == NO_MOTE; }

  void standBy() { epochsLeft = STANDBY_WINDOWS * call NetworkTime.stride(); }

  /* Time spreads through resting motes too. If none comes, there is no way or no base. */
  void callForHelp() {
    if (call NetworkTime.isStale()) return;
    calls = TRUE;
    standBy();
    call Alert.announce();
  }

  void muster(uint32_t epoch) {
    duty_t ended = call Rota.dutyIn(epoch - 1);
    uint16_t last = slotBit(epoch - 1), next = slotBit(epoch);
    stranded &= ~last;
    detoured &= ~last;
    if (works(ended) && lacksRoute()) stranded |= last;
    if (works(ended) && call Route.parent() != ended.parent) detoured |= last;
    if (stranded & (last | next)) callForHelp();
    if (carried & next) standBy();
    carried &= ~next;
  }

  void wake(uint32_t epoch) {
    allListen = followsMultiple(epoch, call Rota.checkUpEpochs());
    if (!lacksRoute()) wakesWithoutRoute = 0;
    else if (wakesWithoutRoute < PATIENCE_WAKES) wakesWithoutRoute++;
    if (allListen && wakesWithoutRoute == PATIENCE_WAKES && works(call Rota.dutyIn(epoch))) {
      callForHelp();
    }
  }

  /* What comes in a check-up or at a muster is no sign of a detour: planned children send then. */
  void noteTraffic(uint32_t epoch) {
    uint16_t before = forwarded;
    forwarded = call Collect.readingsForwarded();
    if (forwarded == before || !epochsLeft || allListen || works(call Rota.dutyIn(epoch))) return;
    standBy();
    carried |= slotBit(epoch);
  }

  command void Standby.review() {
    uint32_t epoch = call NetworkTime.epoch();
    noteTraffic(epoch - 1);
    if (epochsLeft) epochsLeft--;
    calls = FALSE;
    allListen = call Rota.shifts() > 1 && (uint8_t)epoch % SHIFT_EPOCHS == 0;
    if (allListen) muster(epoch);
    if (call Rota.isSparse() && (uint8_t)epoch % WAKE_EPOCHS == 0) wake(epoch);
  }

  command bool Standby.isOn() { return epochsLeft != 0; }

  command bool Standby.expectsDetour() {
    return (detoured & slotBit(call NetworkTime.epoch())) != 0;
  }

  event void Adverts.fill(message_t *msg, advert_t *advert) {
    if (calls) advert->lost |= CALLS_FOR_HELP;
  }

  event void Adverts.heard(message_t *msg, const advert_t *advert) {
    bool wasOn = call Standby.isOn();
    if (!(advert->lost & CALLS_FOR_HELP) || !allListen || calls) return;
    if (works(call Rota.dutyIn(call NetworkTime.epoch()))) return;
    calls = TRUE;
    standBy();
    call Alert.raise();
    if (!wasOn) signal Standby.began();
  }

  event void Rota.changed() { stranded = detoured = carried = epochsLeft = wakesWithoutRoute = 0; }

  event void NetworkTime.epochStarted() {}
  event void NetworkTime.jumped() {}
}
