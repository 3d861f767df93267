generic configuration AMReceiverC(am_id_t TYPE) {
  provides interface Receive;
}
implementation {
  components ActiveMessageC;
  Receive = ActiveMessageC.Receive[TYPE];
}
