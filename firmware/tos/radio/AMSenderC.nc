/** Sends one type of message over the radio, in turn with the other senders. */
generic configuration AMSenderC(am_id_t TYPE) {
  provides interface AMSend;
}
implementation {
  enum { SENDER = unique("AMSenderC") };
  components ActiveMessageC, new AMTypeP(TYPE);

  AMSend = ActiveMessageC.AMSend[SENDER];
  ActiveMessageC.TypeOf[SENDER] -> AMTypeP;
}
