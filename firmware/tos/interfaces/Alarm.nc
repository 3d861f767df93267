/** A hardware deadline. It may fire early, and does if it is more than nine hours off. */
interface Alarm<precision_t, size_type> {
  async command size_type getNow();
  /** Fire dt after t0, or at once if that has passed. t0 is recent. */
  async command void startAt(size_type t0, size_type dt);
  async command void stop();
  async event void fired();
}
