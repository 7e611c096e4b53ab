/* The loop of the simulation: a thread arrives at its next step, and waits until it is chosen. */
#ifndef TRACEHOOK_SCHEDULE_SCHEDULER_H
#define TRACEHOOK_SCHEDULE_SCHEDULER_H

#include "schedule/actor.h"

/* Makes `thread` the only actor of a process that has just started. */
void scheduler_restart(struct thread *thread, uint64_t tid_address);

/* These two are one call in halves, for a caller that has to act only if others run in between.
 * The first returns the thread that goes next. */
struct actor *scheduler_arrive(struct actor *actor, struct step step);
void scheduler_proceed(struct actor *actor, struct actor *next);

static inline void scheduler_step(struct actor *actor, struct step step) {
    scheduler_proceed(actor, scheduler_arrive(actor, step));
}

/* Brackets a system call that may block in a way that is not modelled. If it does for long, another
 * thread takes over, and this one waits for a step when it is back. */
void scheduler_go_out(struct actor *actor);
void scheduler_come_back(struct actor *actor);

/* Ends the process. */
_Noreturn void scheduler_halt(enum th_ending ending);

/* Whether the thread's steps are scheduled. */
static inline bool is_scheduled(const struct thread *thread) {
    return thread->actor && !stage.is_abandoned;
}

#endif
