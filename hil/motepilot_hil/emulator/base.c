/* Memory and byte queues. */
#include "base.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *allocate(size_t count, size_t size) {
  void *memory = calloc(count ? count : 1, size);
  if (!memory) {
    fputs("The mote emulator ran out of memory.\n", stderr);
    abort();
  }
  return memory;
}

void queue_put(Queue *queue, const void *bytes, size_t count) {
  if (count == 0) return;
  if (queue->tail + count > queue->capacity) {
    size_t capacity = 2 * (queue_size(queue) + count) + 256;
    Queue grown = {.bytes = allocate(capacity, 1), .capacity = capacity};
    grown.tail = queue_take(queue, grown.bytes, capacity);
    queue_free(queue);
    *queue = grown;
  }
  memcpy(queue->bytes + queue->tail, bytes, count);
  queue->tail += count;
}

size_t queue_take(Queue *queue, void *bytes, size_t at_most) {
  size_t count = queue_size(queue) < at_most ? queue_size(queue) : at_most;
  if (count == 0) return 0;
  memcpy(bytes, queue->bytes + queue->head, count);
  queue->head += count;
  if (queue->head == queue->tail) queue->head = queue->tail = 0;
  return count;
}

void queue_free(Queue *queue) {
  free(queue->bytes);
  *queue = (Queue){0};
}
