/* A priority queue of threads: the lowest stamp first, and among equal stamps the lowest thread.
 * All zeros is empty. */
#ifndef TRACEHOOK_INPUT_RECORDED_QUEUE_H
#define TRACEHOOK_INPUT_RECORDED_QUEUE_H

#include <stdint.h>

#include "base/memory.h"

struct turn {
    uint64_t stamp;
    uint32_t thread;
};

struct queue {
    /* A binary heap, so the first turn is item 0. */
    ARRAY(struct turn) turns;
};

void queue_add(struct queue *queue, struct turn turn);
void queue_postpone_first(struct queue *queue, uint64_t stamp);
void queue_remove_first(struct queue *queue);

#endif
