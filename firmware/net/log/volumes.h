/* How the 16 sectors of the log flash are shared out. The last is left alone, because
   boards are shipped with it write-protected. */
#ifndef VOLUMES_H
#define VOLUMES_H

enum { COMMANDS_SECTOR = 0, COMMANDS_SECTORS = 2, READINGS_SECTOR = 2, READINGS_SECTORS = 13 };

#endif
