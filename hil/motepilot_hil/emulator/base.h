/* What every part of the emulator shares: time, seeded randomness and byte queues. */
#ifndef BASE_H
#define BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Mote Mote;
typedef struct Frame Frame;

/* Picoseconds, fine enough for parts per million, since an origin that moves daily (origin.c). */
typedef int64_t Time;
#define MICROSECOND INT64_C(1000000)
#define MILLISECOND (1000 * MICROSECOND)
#define SECOND (1000 * MILLISECOND)
#define NEVER (INT64_MAX - SECOND)

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

static inline Time earlier(Time a, Time b) { return a < b ? a : b; }
static inline Time later(Time a, Time b) { return a > b ? a : b; }

static inline unsigned with_bits(unsigned value, unsigned bits, bool set) {
  return set ? value | bits : value & ~bits;
}

/* SplitMix64: Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators". */
typedef struct {
  uint64_t state;
} Random;

static inline uint64_t random_bits(Random *random) {
  uint64_t bits = random->state += UINT64_C(0x9E3779B97F4A7C15);
  bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
  bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
  return bits ^ bits >> 31;
}

static inline double random_between(Random *random, double low, double high) {
  return low + (high - low) * ((double)(int64_t)(random_bits(random) >> 11) * 0x1p-53);
}

/* A new key from an old one and a number. */
static inline uint64_t mixed(uint64_t key, uint64_t number) {
  return random_bits(&(Random){key ^ random_bits(&(Random){number})});
}

/* Zeroed memory. Running out of it ends the process. */
void *allocate(size_t count, size_t size);

/* First in, first out, without a bound. All zeros is an empty queue. */
typedef struct {
  uint8_t *bytes;
  size_t head, tail, capacity;
} Queue;

static inline size_t queue_size(const Queue *queue) { return queue->tail - queue->head; }
void queue_put(Queue *queue, const void *bytes, size_t count);
size_t queue_take(Queue *queue, void *bytes, size_t at_most);
void queue_free(Queue *queue);

#endif
