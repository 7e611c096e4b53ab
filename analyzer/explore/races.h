/* Finds, in one run, the pairs of steps that conflict and could have come in the other order: the
 * source sets of Abdulla, Aronis, Jonsson and Sagonas (2014), with steps that may block. */
#ifndef TRACEHOOK_EXPLORE_RACES_H
#define TRACEHOOK_EXPLORE_RACES_H

#include <stdbool.h>
#include <stddef.h>
#include <tracehook/exchange.h>

/* A step with what it touched. */
struct move {
    uint32_t thread;
    uint32_t flags;
    const struct th_touch *touches;
    size_t touch_count;
};

struct move move_at(const struct th_exchange *run, size_t index);
bool moves_conflict(const struct move *one, const struct move *other);

/* To reverse a race whose first step is `index`, one of `starters` must run in that step's place.
 * `second` is the thread of the other step. */
typedef void reversal_taker(void *context, size_t index, uint64_t starters, uint32_t second);

/* Reports the races whose second step is at `first_new` or later, or was still awaited. */
void races_find(const struct th_exchange *run, size_t first_new, reversal_taker *take,
                void *context);

#endif
