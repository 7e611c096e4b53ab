/* Accesses to declared memory from outside its owner's region, ordered or not. A thread's region is
 * the innermost monitor that it is initialising or holding, or else the thread itself. */
#ifndef TRACEHOOK_CHECKS_OWNERSHIP_H
#define TRACEHOOK_CHECKS_OWNERSHIP_H

#include "checks/lock_words.h"
#include "model/estates.h"

/* The owner sets the first three members, and the rest start as zeros. */
struct ownership_check {
    struct run *run;
    struct lock_lives *lives;
    const struct describer *describer;

    struct estates estates;
    /* By thread: the lock that its next claim is about. */
    ARRAY(uint64_t) named_locks;
    struct pair_table numbers;
    ARRAY(struct trespass) found;
};

void ownership_check_free(struct ownership_check *check);
/* Takes each event before the run does, from the first monitor or claim on. */
void ownership_check_event(struct ownership_check *check, const struct event *event,
                           const struct batch *batch);
void ownership_check_report(const struct ownership_check *check, const struct describer *describer);

#endif
