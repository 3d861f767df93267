#include "changes.h"

/** Which readings are worth sending. Without a heartbeat in the command, all of them are. */
interface ChangeFilter {
  /** Call it once with each reading that is measured. It returns one of those in changes.h. */
  command uint8_t judge(const sparse_reading_t *reading);
}
