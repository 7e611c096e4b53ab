/* The system calls that block: each becomes a wait that the scheduler understands. */
#ifndef TRACEHOOK_SCHEDULE_BLOCKING_H
#define TRACEHOOK_SCHEDULE_BLOCKING_H

#include "schedule/actor.h"

/* True if it has finished the thread's call, or made it start over. Otherwise the kernel should
 * get it now. */
bool blocking_serve(struct actor *actor);

#endif
