#ifndef WAKE_H
#define WAKE_H

enum { RADIO_WAKE_MS = 4 };

#endif
