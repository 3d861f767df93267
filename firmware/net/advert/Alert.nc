/** While there is news, motes stay awake and advertise quickly. */
interface Alert {
  /** This mote and a neighbour differ, and should stay awake until they do not. */
  command void raise();
  /** A neighbour has news that this mote lacks, and its children will want it too. */
  command void expect();
  /** This mote has news that sleeping neighbours must hear in the next beacon windows. */
  command void announce();
  command bool isRaised();
}
