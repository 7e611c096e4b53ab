/* Lets a thread that only computes take steps without calling the scheduler, at a twentieth of the
 * cost. Translated code counts them down from an allowance. They are steps like any other, so a
 * schedule does not depend on which of them were taken this way.
 *
 * Only plain accesses that have run often, and loops' jumps, can use it. */
#ifndef TRACEHOOK_SCHEDULE_LEEWAY_H
#define TRACEHOOK_SCHEDULE_LEEWAY_H

#include "schedule/actor.h"

/* Emits the countdown. Returns the jump that it takes if there was enough left. */
uint8_t *leeway_emit(uint64_t pc, unsigned steps);

/* In a new process, and when it gets its second thread. */
void leeway_restart(void);
void leeway_limit(void);
/* When the thread has begun a step. */
void leeway_grant(struct actor *actor);
/* When it arrives at another. Withdraws the allowance, and returns how much was used. */
uint64_t leeway_settle(void);

#endif
