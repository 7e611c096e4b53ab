#include "model/barrier.h"

#include "base/memory.h"

struct barrier {
    size_t shares;
    uint64_t count;
    uint64_t arrivals;
    uint64_t departures;
    bool is_exact;
    struct sync_clock all;
    /* While at most `count` threads wait, they belong to two generations at most. */
    struct sync_clock generations[2];
};

struct barrier *barrier_new(uint64_t count) {
    struct barrier *barrier = must_allocate(1, sizeof *barrier);
    *barrier = (struct barrier){.shares = 1, .count = count, .is_exact = count > 0};
    return barrier;
}

void barrier_drop(struct barrier *barrier) {
    if (barrier != NULL && --barrier->shares == 0) {
        sync_clock_free(&barrier->all);
        sync_clock_free(&barrier->generations[0]);
        sync_clock_free(&barrier->generations[1]);
        free(barrier);
    }
}

struct barrier_wait barrier_arrive(struct barrier *barrier, struct order *order, uint32_t thread) {
    struct barrier_wait wait = {.barrier = barrier};
    /* With more waiters than the count, stamps do not tell who was let through together. */
    barrier->is_exact &= barrier->arrivals - barrier->departures < barrier->count;
    if (barrier->is_exact) {
        wait.generation = barrier->arrivals / barrier->count;
        struct sync_clock *clock = &barrier->generations[wait.generation % 2];
        if (barrier->arrivals % barrier->count == 0) {
            sync_clock_free(clock);
        }
        order_release(order, thread, clock);
    }
    order_release(order, thread, &barrier->all);
    barrier->arrivals++;
    barrier->shares++;
    return wait;
}

void barrier_leave(struct barrier_wait wait, struct order *order, uint32_t thread) {
    struct barrier *barrier = wait.barrier;
    barrier->is_exact = barrier->is_exact && wait.generation < barrier->arrivals / barrier->count;
    order_acquire(order, thread,
                  barrier->is_exact ? &barrier->generations[wait.generation % 2] : &barrier->all);
    barrier->departures++;
    barrier_drop(barrier);
}
