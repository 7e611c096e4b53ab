/* Calls that a lock's contract forbids. */
#ifndef TRACEHOOK_CHECKS_MISUSE_H
#define TRACEHOOK_CHECKS_MISUSE_H

#include "checks/lock_words.h"
#include "model/waits.h"

/* The owner sets the first four members, and the rest start as zeros. */
struct misuse_check {
    struct run *run;
    struct lock_lives *lives;
    const struct waits *waits;
    const struct trace *trace;

    /* Every thread that holds a lock, and some that did. */
    ARRAY(uint32_t) holders;
    ARRAY(bool) is_listed;
    struct pair_table numbers;
    ARRAY(struct misuse) found;
};

void misuse_check_free(struct misuse_check *check);
/* Takes each event before the run, the lives and the waits do. */
void misuse_check_event(struct misuse_check *check, const struct event *event);
void misuse_check_report(const struct misuse_check *check, const struct describer *describer);

#endif
