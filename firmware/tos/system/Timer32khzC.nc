/** A timer of 32768 counts to the second. */
generic configuration Timer32khzC() {
  provides interface Timer<T32khz>;
}
implementation {
  components TimersP;
  Timer = TimersP.Ticks[unique("Timer32khzC")];
}
