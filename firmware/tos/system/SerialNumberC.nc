/** The number that the board was made with; NULL if its chip does not answer. */
configuration SerialNumberC {
  provides interface Get<const serial_number_t *>;
}
implementation {
  components MainC, Ds2411P;
  Get = Ds2411P;
  MainC.SoftwareInit -> Ds2411P;
}
