/** A sensor. readDone follows only a SUCCESS, and its value counts only with a SUCCESS. */
interface Read<value_t> {
  command error_t read();
  event void readDone(error_t result, value_t value);
}
