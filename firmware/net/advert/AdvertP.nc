/**
 * After a change, adverts go out in doubling intervals, as in Trickle (Levis et al., 2004), and
 * then leave the job to the beacons. A mote without time sends no beacons, so it keeps asking.
 */
module AdvertP {
  provides interface Adverts;
  provides interface Beacon;
  uses {
    interface Boot;
    interface AMSend as Send[am_id_t type];
    interface Receive[am_id_t type];
    interface AMPacket;
    interface PacketRssi as Rssi;
    interface Timer<TMilli>;
    interface Random;
  }
}
implementation {
  enum { SHORTEST_MS = 512, LONGEST_MS = 16384 }; /* powers of two */

  message_t message;
  bool sending, advertIsDue, beaconIsDue, hasTime;
  uint8_t sequence;
  uint16_t interval;

  void sendWhatIsDue() {
    am_id_t type = beaconIsDue ? AM_BEACON : AM_ADVERT;
    advert_t *advert = call Send.getPayload[type](&message, sizeof *advert);
    if (sending || !(advertIsDue || beaconIsDue)) return;
    advertIsDue = beaconIsDue = FALSE;
    advert->protocol = PROTOCOL_VERSION;
    advert->sequence = sequence;
    signal Adverts.fill(&message, advert);
    hasTime = advert->freshness != 0;
    sending = call Send.send[type](AM_BROADCAST_ADDR, &message, sizeof *advert) == SUCCESS;
  }

  void startInterval(uint16_t length) {
    interval = length;
    call Timer.startOneShot(length / 2 + (call Random.rand16() & (length / 2 - 1)));
  }

  event void Boot.booted() { call Adverts.hurry(); }

  command void Adverts.hurry() {
    if (interval != SHORTEST_MS) startInterval(SHORTEST_MS);
  }

  event void Timer.fired() {
    advertIsDue = TRUE;
    sendWhatIsDue();
    if (interval < LONGEST_MS) startInterval(2 * interval);
    else if (!hasTime) startInterval(LONGEST_MS);
  }

  command void Beacon.send(bool asMeasurement) {
    if (asMeasurement) beaconIsDue = TRUE;
    else advertIsDue = TRUE;
    sendWhatIsDue();
  }

  event void Send.sendDone[am_id_t type](message_t *msg, error_t error) {
    sending = FALSE;
    if (error == SUCCESS) {
      sequence++;
      if (type == AM_BEACON) signal Beacon.sent();
    }
    sendWhatIsDue();
  }

  event message_t *Receive.receive[am_id_t type](message_t *msg, void *payload, uint8_t length) {
    const advert_t *advert = payload;
    if (length != sizeof *advert || advert->protocol != PROTOCOL_VERSION) return msg;
    signal Adverts.heard(msg, advert);
    if (type == AM_BEACON) {
      signal Beacon.heard(call AMPacket.source(msg), advert->epoch, call Rssi.get(msg));
    }
    return msg;
  }

  default command error_t Send.send[am_id_t type](am_addr_t to, message_t *msg, uint8_t length) {
    return EINVAL;
  }

  default command void *Send.getPayload[am_id_t type](message_t *msg, uint8_t length) {
    return NULL;
  }
}
