/* The conditions wf1 to wf8, each checked at the first event that shows it to be broken. */
#ifndef TRACEHOOK_CHECKS_WELL_FORMED_H
#define TRACEHOOK_CHECKS_WELL_FORMED_H

#include "checks/breaches.h"
#include "model/order.h"
#include "model/sight.h"

struct life {
    /* The thread has events and no join, so one more cannot break wf4 or wf5. */
    bool is_running;
    bool has_events;
    bool is_joined;
    bool fork_is_unseen;
    struct moment first_event;
    struct moment join;
};

/* The first five members are set by the owner, and the rest start as zeros. */
struct well_formed {
    struct sections *sections;
    struct order *order;
    /* NULL while breaches cannot be trusted. */
    struct breaches *breaches;
    /* NULL if the trace has no values: then wf7 asks only that sw order the fork before the join.
     */
    struct sight *sight;
    /* A recording in sync mode lacks the order of atomics and channels, so wf7 cannot be judged. */
    const enum th_mode *mode;

    ARRAY(struct life) lives;
    /* For sections that are closed by name: each name with each thread that opened it, and each
     * name's first close. */
    bool names_are_unique;
    struct pair_table openers;
    ARRAY(struct moment) closes;
};

void well_formed_free(struct well_formed *check);

/* Takes each event before the sections, the order and the sight do. Events other than forks,
 * joins, opens and closes may be left out while their thread is running. */
void well_formed_check(struct well_formed *check, const struct event *event);

static inline bool well_formed_is_running(const struct well_formed *check, uint32_t thread) {
    return thread < check->lives.count && check->lives.items[thread].is_running;
}

static inline bool well_formed_has_events(const struct well_formed *check, uint32_t thread) {
    return thread < check->lives.count && check->lives.items[thread].has_events;
}

#endif
