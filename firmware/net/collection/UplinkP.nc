/** At the base, batches go to the host. */
module UplinkP {
  uses {
    interface Batches;
    interface Route;
    interface AMSend as Serial;
  }
}
implementation {
  task void sendNext() {
    uint8_t length;
    message_t *msg = call Batches.next(&length);
    if (msg) call Serial.send(AM_BROADCAST_ADDR, msg, length);
  }

  event void Batches.becameDue() {
    if (call Route.isBase()) post sendNext();
  }

  event void Serial.sendDone(message_t *msg, error_t error) {
    call Batches.done();
    post sendNext();
  }
}
