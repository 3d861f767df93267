#include "wake.h"

generic configuration WakeC() {
  provides interface Wake;
}
implementation {
  components RadioPowerC;
  Wake = RadioPowerC.Wake[unique("WakeC")];
}
