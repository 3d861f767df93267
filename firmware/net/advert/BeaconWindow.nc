/** What the alert and the beacon window tell each other. */
interface BeaconWindow {
  /** Whether this mote fills the window with news, which spoils it as a measurement. */
  event bool began();
  event void ended();
}
