/** The base tells the host the time, and which command and request it holds. */
module TickP {
  uses {
    interface NetworkTime;
    interface Topic as Commands;
    interface Topic as Requests;
    interface Route;
    interface Mac;
    interface AMSend as Serial;
    interface Timer<TMilli>;
  }
}
implementation {
  enum { PERIOD_MS = 4 * MS_PER_SECOND };

  message_t message;
  bool sending, isDue;

  void sendIfDue() {
    tick_t *tick = call Serial.getPayload(&message, sizeof *tick);
    int32_t elapsed = call NetworkTime.elapsed();
    if (sending || !isDue) return;
    isDue = FALSE;
    tick->protocol = PROTOCOL_VERSION;
    tick->epoch = call NetworkTime.epoch();
    tick->elapsed = max(elapsed, 0);
    tick->epoch_s = call NetworkTime.epochSeconds();
    tick->version = call Commands.version();
    tick->request = call Requests.version();
    tick->has_key = call Mac.hasKey();
    sending = call Serial.send(AM_BROADCAST_ADDR, &message, sizeof *tick) == SUCCESS;
  }

  void tick() {
    if (!call Route.isBase() || !call NetworkTime.isKnown()) return;
    call Timer.startOneShot(PERIOD_MS);
    isDue = TRUE;
    sendIfDue();
  }

  event void Serial.sendDone(message_t *msg, error_t error) {
    sending = FALSE;
    sendIfDue();
  }

  event void Timer.fired() { tick(); }
  event void NetworkTime.epochStarted() { tick(); }
  event void NetworkTime.jumped() { tick(); }
  event void Commands.arrived() { tick(); }
  event void Requests.arrived() { tick(); }
}
