#ifndef COUNTER_H
#define COUNTER_H

/** Whether counter `a` is ahead of `b`, also across a wrap. Zero stands for "none yet". */
static inline bool isNewer(uint32_t a, uint32_t b) { return a && (!b || (int32_t)(a - b) > 0); }

#endif
