/* The life of a sampled process. Except for the start, these are for hooks. */
#ifndef TRACEHOOK_SAMPLE_LIFETIME_H
#define TRACEHOOK_SAMPLE_LIFETIME_H

#include "base/machine.h"
#include "kernel/syscall_state.h"
#include "sample/sampler.h"

/* From the library's constructor. */
void sample_start(struct span first_stack);

/* Runs recorder code natively with all signals blocked, on a stack that callers take turns to use.
 * A caller that was inside is parked afterwards, and has to wake. Does nothing in a vfork child. */
void sample_run(task_function *task, void *argument);

/* Recorder code: starts the trace of a forked child, unless it has one. False on failure. */
bool sample_ensure_trace(void);

/* Keeps windows away, if there can be any, until one of the other two is called. */
bool sample_hold(void);
void sample_release(void);
void sample_follow_dlclose(bool is_held);

/* Before a call that kernel/confinement.h must hear of. */
void sample_confine(struct syscall_state *call);

#endif
