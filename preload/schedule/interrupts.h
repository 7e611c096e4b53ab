/* Signals. A parked thread blocks them all, so one that is sent to it arrives in its next step. */
#ifndef TRACEHOOK_SCHEDULE_INTERRUPTS_H
#define TRACEHOOK_SCHEDULE_INTERRUPTS_H

#include "schedule/actor.h"

/* Before a call that sends a signal. */
void interrupts_begin_syscall(const struct syscall_state *call);
/* Brings stage.pending_signals up to date. */
void interrupts_poll(void);
void interrupts_note_sent(int32_t tid, int number);
/* Whether the program is ready for SIGALRM. */
bool interrupts_expect_alarm(void);

/* The signals that are pending for the running thread, which must hold them. */
uint64_t interrupts_take(struct actor *actor);
/* Whether a handler is about to run for one of these. With `may_restart`, one without SA_RESTART.
 */
bool interrupts_end_call(uint64_t signals, bool may_restart);

#endif
