/**
 * Adverts in doubling intervals, left out where enough others are heard, as in Trickle (Levis et
 * al., 2004). News starts them as a beacon window opens; each mote that hears it stays awake and
 * joins in, so that one window carries it over many hops.
 *
 * Alerts cost energy, and a neighbour that cannot be helped would raise them for ever. So they draw
 * on an allowance that news fills up, and that otherwise grows back only slowly.
 */
module AlertP {
  provides interface Alert;
  uses {
    interface AdvertSend;
    interface Adverts;
    interface BeaconWindow;
    interface NetworkTime;
    interface Route;
    interface AMPacket;
    interface Wake;
    interface Timer<TMilli> as AlertTimer;
    interface Timer<TMilli> as TrickleTimer;
    interface Random;
  }
}
implementation {
  enum {
    SHORTEST_MS = 8, /* powers of two */
    RESTART_FROM_MS = 512,
    LONGEST_MS = 2048,
    ENOUGH_HEARD = 3,
    ALERT_MS = 3 * MS_PER_SECOND,
    ANNOUNCED_WINDOWS = 2,
    FULL_ALLOWANCE = 12,
    EPOCHS_PER_ALLOWANCE = 32,
  };

  uint16_t interval;
  uint8_t heard, windowsLeft, allowance = FULL_ALLOWANCE;
  bool announcing, expecting;

  void startInterval(uint16_t length) {
    interval = length;
    heard = 0;
    call TrickleTimer.startOneShot(length / 2 + (call Random.rand16() & (length / 2 - 1)));
  }

  event void TrickleTimer.fired() {
    if (!announcing && !call Alert.isRaised()) return;
    if (heard < ENOUGH_HEARD) call AdvertSend.send(AM_ADVERT);
    startInterval(min(2 * interval, LONGEST_MS));
  }

  event void Adverts.heard(message_t *msg, const advert_t *advert) {
    if (heard < ENOUGH_HEARD) heard++;
    if (advert->protocol & NEWS_IS_COMING && call AMPacket.source(msg) == call Route.parent()) {
      call Alert.expect();
    }
  }

  /* A plan's window closes before a page can arrive, so news would advance by one hop in each.
     Where windows are rare, a mote therefore says in its own beacon that news is on its way.
     Beacons go out parents first, so the whole tree stays awake. */
  command void Alert.expect() {
    call Alert.raise();
    expecting = call Alert.isRaised() && call NetworkTime.stride() > 1;
  }

  command void Alert.raise() {
    if (!call NetworkTime.isKnown()) return;
    if (!call Alert.isRaised()) {
      if (allowance == 0) return;
      allowance--;
      call Wake.hold();
      call AlertTimer.startOneShot(ALERT_MS);
    }
    if (interval >= RESTART_FROM_MS || !call TrickleTimer.isRunning()) startInterval(SHORTEST_MS);
  }

  command void Alert.announce() {
    if (!call NetworkTime.isKnown()) return;
    allowance = FULL_ALLOWANCE;
    windowsLeft = ANNOUNCED_WINDOWS;
    expecting = FALSE;
    call AlertTimer.stop();
    call Alert.raise();
  }

  command bool Alert.isRaised() { return call AlertTimer.isRunning(); }

  event void AlertTimer.fired() {
    expecting = FALSE;
    call Wake.release();
  }

  event bool BeaconWindow.began() {
    announcing = windowsLeft > 0;
    if (announcing) {
      windowsLeft--;
      startInterval(SHORTEST_MS);
    }
    return announcing;
  }

  event void BeaconWindow.ended() { announcing = FALSE; }

  event void NetworkTime.epochStarted() {
    bool grows = (uint8_t)call NetworkTime.epoch() % EPOCHS_PER_ALLOWANCE == 0;
    if (grows && allowance < FULL_ALLOWANCE) allowance++;
  }

  /* Others may be listening for the network too. */
  event void NetworkTime.jumped() { call Alert.raise(); }

  event void Adverts.fill(message_t *msg, advert_t *advert) {
    if (expecting) advert->protocol |= NEWS_IS_COMING;
  }

  event void AdvertSend.sent(am_id_t type) {}
}
