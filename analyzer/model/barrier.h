/* A barrier orders each generation's arrivals before its departures. Where the arrivals cannot be
 * told into generations, a departure is ordered after all arrivals so far. */
#ifndef TRACEHOOK_MODEL_BARRIER_H
#define TRACEHOOK_MODEL_BARRIER_H

#include "model/order.h"

struct barrier;

/* One thread's wait. It keeps the barrier alive, which may be destroyed before all have left. */
struct barrier_wait {
    struct barrier *barrier;
    uint64_t generation;
};

/* The count is 0 if unknown. */
struct barrier *barrier_new(uint64_t count);
/* Gives up the creator's or a wait's share. Accepts NULL. */
void barrier_drop(struct barrier *barrier);

struct barrier_wait barrier_arrive(struct barrier *barrier, struct order *order, uint32_t thread);
/* Ends the wait. */
void barrier_leave(struct barrier_wait wait, struct order *order, uint32_t thread);

#endif
