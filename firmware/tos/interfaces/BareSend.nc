/** Sends one message whose header is complete. sendDone follows only a SUCCESS. */
interface BareSend {
  command error_t send(message_t *msg);
  event void sendDone(message_t *msg, error_t error);
}
