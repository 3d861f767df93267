/** Whether a mote that would rest stays awake, for the sake of one without a way to the base. */
interface Standby {
  /** To be called as each epoch begins, while the route is still that of the epoch before. */
  command void review();
  command bool isOn();
  /** Whether this mote ended its last shift in the present slot without its planned parent. */
  command bool expectsDetour();
  /** A call for help has put the mote on standby in the middle of an epoch. */
  event void began();
}
