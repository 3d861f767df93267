/** A service that takes time to start and stop. An event follows only a SUCCESS. */
interface SplitControl {
  command error_t start();
  event void startDone(error_t error);
  command error_t stop();
  event void stopDone(error_t error);
}
