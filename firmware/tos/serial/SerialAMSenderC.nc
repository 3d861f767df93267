/** Sends one type of message to the host, in turn with the other senders. */
generic configuration SerialAMSenderC(am_id_t TYPE) {
  provides interface AMSend;
}
implementation {
  enum { SENDER = unique("SerialAMSenderC") };
  components SerialActiveMessageC, new AMTypeP(TYPE);

  AMSend = SerialActiveMessageC.AMSend[SENDER];
  SerialActiveMessageC.TypeOf[SENDER] -> AMTypeP;
}
