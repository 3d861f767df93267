/** While there is news, motes stay awake and advertise quickly. */
interface Alert {
  /** This mote and a neighbour differ, and should stay awake until they do not. */
  command void raise();
  /** This mote has news that sleeping neighbours must hear in the next beacon windows. */
  command void announce();
  command bool isRaised();
}
