/* The threads' priorities under PCT, and the steps at which the plan changes them. */
#ifndef TRACEHOOK_SCHEDULE_RANKS_H
#define TRACEHOOK_SCHEDULE_RANKS_H

#include "schedule/actor.h"

void ranks_restart(void);
void ranks_admit(struct actor *actor);
/* The running thread has come to its next step. */
void ranks_arrive(struct actor *actor);
/* How many plain steps it may take before a change is due, and how many of them it has. */
uint64_t ranks_free_steps(void);
void ranks_count_free_steps(uint64_t steps);

#endif
