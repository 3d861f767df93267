/** A timer of 1024 counts to the second. */
generic configuration TimerMilliC() {
  provides interface Timer<TMilli>;
}
implementation {
  components TimersP;
  Timer = TimersP.Milli[unique("TimerMilliC")];
}
