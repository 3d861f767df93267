/** Builds and checks adverts. A beacon is an advert under another type. */
module AdvertP {
  provides interface Adverts;
  provides interface AdvertSend;
  uses {
    interface AMSend as Send[am_id_t type];
    interface Receive;
    interface Seal;
  }
}
implementation {
  message_t message;
  bool sending, beaconIsDue;
  uint8_t sequence;

  uint32_t sealOf(const advert_t *advert) {
    return call Seal.of((const uint8_t *)advert + sizeof advert->seal,
                        sizeof *advert - sizeof advert->seal - sizeof advert->elapsed);
  }

  command void AdvertSend.send(am_id_t type) {
    advert_t *advert = call Send.getPayload[type](&message, sizeof *advert);
    if (sending) {
      beaconIsDue |= type == AM_BEACON;
      return;
    }
    advert->protocol = ADVERT_VERSION;
    advert->sequence = sequence;
    advert->lost = 0;
    signal Adverts.fill(&message, advert);
    advert->seal = sealOf(advert);
    sending = call Send.send[type](AM_BROADCAST_ADDR, &message, sizeof *advert) == SUCCESS;
  }

  event void Send.sendDone[am_id_t type](message_t *msg, error_t error) {
    sending = FALSE;
    /* Neighbours judge the link by gaps in the sequence, and sleep through other adverts. */
    if (error == SUCCESS && type == AM_BEACON) sequence++;
    if (error == SUCCESS) signal AdvertSend.sent(type);
    if (beaconIsDue) {
      beaconIsDue = FALSE;
      call AdvertSend.send(AM_BEACON);
    }
  }

  event message_t *Receive.receive(message_t *msg, void *payload, uint8_t length) {
    const advert_t *advert = payload;
    if (length != sizeof *advert) return msg;
    if ((advert->protocol & ~NEWS_IS_COMING) != ADVERT_VERSION) return msg;
    if (advert->seal == sealOf(advert)) signal Adverts.heard(msg, advert);
    return msg;
  }

  default command error_t Send.send[am_id_t type](am_addr_t to, message_t *msg, uint8_t length) {
    return EINVAL;
  }

  default command void *Send.getPayload[am_id_t type](message_t *msg, uint8_t length) {
    return NULL;
  }
}
