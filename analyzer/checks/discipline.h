/* The checks of locks and owners in the analysis's one pass: misuse, lock order, deadlock and
 * ownership. After a gap or the process's exit they take no more events.
 *
 * Text has only the order of its locks checked. A dump has not even that: it does not say which
 * attempts could have given up. */
#ifndef TRACEHOOK_CHECKS_DISCIPLINE_H
#define TRACEHOOK_CHECKS_DISCIPLINE_H

#include "checks/deadlock.h"
#include "checks/lock_order.h"
#include "checks/misuse.h"
#include "checks/ownership.h"

/* It points into itself, and so must not move. */
struct discipline {
    struct describer describer;
    struct lock_lives lives;
    struct waits waits;
    struct misuse_check misuse;
    struct lock_order order;
    struct deadlock_check deadlocks;
    struct ownership_check ownership;
    /* The kinds of event that matter at present, a bit each. */
    uint64_t watched_kinds;
};

void discipline_init(struct discipline *check, struct run *run, struct sections *sections,
                     struct describer describer);
void discipline_free(struct discipline *check);

/* It takes no more events, and judges no deadlock. */
static inline void discipline_stop(struct discipline *check) { check->watched_kinds = 0; }

void discipline_take(struct discipline *check, const struct event *event,
                     const struct batch *batch);

/* Takes every event, before the sections and the run do. */
static inline void discipline_event(struct discipline *check, const struct event *event,
                                    const struct batch *batch) {
    if ((check->watched_kinds >> event->kind & 1) != 0) {
        discipline_take(check, event, batch);
    }
}

/* Once the stream has ended. */
void discipline_report(struct discipline *check, const struct describer *describer);

#endif
