#include "duty.h"

/** The newest command, as it bears on this mote. */
interface Rota {
  /** 0 unless it is a schedule. */
  command uint8_t shifts();
  command duty_t dutyIn(uint32_t epoch);
  event void changed();
}
