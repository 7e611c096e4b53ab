/* What each thread of a recording is blocked in. All zeros is the start. */
#ifndef TRACEHOOK_MODEL_WAITS_H
#define TRACEHOOK_MODEL_WAITS_H

#include "base/pair_table.h"
#include "model/held.h"
#include "model/moment.h"

enum activity {
    /* It has not started, or has ended. */
    ACTIVITY_NONE,
    ACTIVITY_RUNNING,
    ACTIVITY_LOCKING,
    ACTIVITY_JOINING,
    ACTIVITY_OPENING,
    /* On a condition or in an await. To return, it needs its lock again. */
    ACTIVITY_SLEEPING,
    /* At a semaphore or barrier that only this process can open. */
    ACTIVITY_QUEUEING,
};

struct wait {
    enum activity activity;
    /* The lock, if any, and where the thread waits. TH_TRIED marks a sleep with a deadline. */
    struct hold lock;
    /* The thread that it joins, or the number of the condition or turnstile. */
    uint32_t target;
    uint64_t position;
};

struct condition {
    uint64_t notified_at;
    /* One more than the thread that last began to wait on it, or 0. */
    uint32_t last_sleeper;
    uint32_t sleepers;
    /* At most so many of them have been woken and have yet to return. */
    uint32_t woken;
};

/* A semaphore or barrier. */
struct turnstile {
    /* It was initialised in this trace, for this process alone. */
    bool is_known;
    /* How many waits may return without further help. */
    uint64_t passes;
    uint64_t barrier_count;
    uint64_t arrivals;
};

struct waits {
    ARRAY(struct wait) by_thread;
    struct pair_table condition_numbers;
    ARRAY(struct condition) conditions;
    struct pair_table turnstile_numbers;
    ARRAY(struct turnstile) turnstiles;
};

void waits_free(struct waits *waits);
void waits_apply(struct waits *waits, const struct event *event);

static inline bool is_at_turnstile(const struct event *event) {
    const unsigned object = event->detail & TH_OBJECT_MASK;
    return (object == TH_SEMAPHORE || object == TH_BARRIER) &&
           (event->kind == EVENT_WAIT ||
            (event->kind >= EVENT_INIT && event->kind <= EVENT_BARRIER_LEAVE));
}

/* Whether it sleeps or queues, and nothing has come that could end that. */
bool wait_is_undisturbed(const struct waits *waits, const struct wait *wait);
/* The latest thread to wait on the condition, if it is still undisturbed. Otherwise NO_THREAD. */
uint32_t waits_sleeper_on(const struct waits *waits, uint64_t condition);

#endif
