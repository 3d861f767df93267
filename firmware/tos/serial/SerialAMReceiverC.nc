generic configuration SerialAMReceiverC(am_id_t TYPE) {
  provides interface Receive;
}
implementation {
  components SerialActiveMessageC;
  Receive = SerialActiveMessageC.Receive[TYPE];
}
