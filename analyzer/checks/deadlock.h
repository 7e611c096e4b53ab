/* Who waits for whom for ever, at the moment when a recording ends. */
#ifndef TRACEHOOK_CHECKS_DEADLOCK_H
#define TRACEHOOK_CHECKS_DEADLOCK_H

#include "checks/lock_words.h"
#include "model/sections.h"
#include "model/waits.h"

/* The owner sets the first four members, and the rest start as zeros. */
struct deadlock_check {
    struct run *run;
    struct lock_lives *lives;
    const struct waits *waits;
    struct sections *sections;

    /* The process ended by itself, maybe in a signal handler. */
    bool has_exited;
    ARRAY(struct blocked_thread) blocked;
    /* No cycle: every thread waits, and some sleep with nobody left to wake them. */
    bool is_standstill;
};

void deadlock_check_free(struct deadlock_check *check);
/* Once, while the run still knows who holds what. */
void deadlock_check_judge(struct deadlock_check *check);
void deadlock_check_report(const struct deadlock_check *check, const struct describer *describer);

#endif
