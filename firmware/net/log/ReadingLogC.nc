#include "volumes.h"

configuration ReadingLogC {
  provides interface ReadingLog;
}
implementation {
  components ReadingLogP, MainC;
  components new FlashLogC(READINGS_SECTOR, READINGS_SECTORS, sizeof(sparse_reading_t));

  ReadingLog = ReadingLogP;
  ReadingLogP.Boot -> MainC;
  ReadingLogP.Flash -> FlashLogC;
}
