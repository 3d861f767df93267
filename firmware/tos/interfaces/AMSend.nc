/** Sends active messages of one type. After a SUCCESS, msg belongs to the stack until sendDone. */
interface AMSend {
  command error_t send(am_addr_t destination, message_t *msg, uint8_t length);
  /** Withdraw a message that is still waiting for its turn; sendDone then gives ECANCEL. */
  command error_t cancel(message_t *msg);
  event void sendDone(message_t *msg, error_t error);

  command uint8_t maxPayloadLength();
  /** NULL if the payload cannot be that long. */
  command void *getPayload(message_t *msg, uint8_t length);
}
