/* Makes a replay look like the program to a debugger. */
#ifndef TRACEHOOK_SCHEDULE_DEBUGGING_H
#define TRACEHOOK_SCHEDULE_DEBUGGING_H

#include "base/machine.h"
#include "schedule/actor.h"

/* Calls function(actor) under a frame from which an unwinder finds the program's stack. */
void debugging_call_as(struct actor *actor, task_function *function);

/* Under a debugger, the step in which the program crashes or exits runs outside the code cache.
 * Call this last in a service. True if the thread has left. */
bool debugging_leave_at_end(struct thread *thread);

/* Under a debugger, says why the run ends here and stops in it. */
void debugging_show_halt(enum th_ending ending);

#endif
