/** Whether news of the base would reach this mote in its own beacon windows. */
interface Company {
  /** While lost, it has lately heard in step the mote that it last took its time from. If that was
      the base, any neighbour will do. */
  command bool isKept();
}
