/* Included before every component. */
#ifndef TOS_H
#define TOS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef uint8_t bool;
enum { FALSE, TRUE };

#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))

enum {
  SUCCESS, FAIL, ESIZE, ECANCEL, EOFF, EBUSY, EINVAL,
  ERETRY, ERESERVE, EALREADY, ENOMEM, ENOACK, ETIMEOUT,
};

typedef uint8_t error_t @combine("ecombine");

error_t ecombine(error_t a, error_t b) { return a == b ? a : FAIL; }

/* Timer precisions. Milliseconds are binary: 1024 to the second. */
typedef struct { int unused; } TMilli;
typedef struct { int unused; } T32khz;

enum { TICKS_PER_MILLI = 32 };

typedef uint16_t am_addr_t;
typedef uint8_t am_id_t;
typedef uint8_t am_group_t;
#define AM_BROADCAST_ADDR 0xFFFFu

enum { LEDS_LED0 = 1, LEDS_LED1 = 2, LEDS_LED2 = 4 };

#include "hardware.h"
#include "message.h"

#endif
