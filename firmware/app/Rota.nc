#include "duty.h"

/** The newest command, as it bears on this mote. */
interface Rota {
  /** 0 unless it has a tree for each shift. */
  command uint8_t shifts();
  command duty_t dutyIn(uint32_t epoch);
  /** Whether it has a sampling page, and so keeps radios off in most epochs. */
  command bool isSparse();
  command uint8_t checkUpEpochs();
  event void changed();
}
