/* Makes standard output and error look like pipes, whatever they are. Otherwise a replay on a
 * terminal would buffer and colour its output in other ways, and so take other steps. */
#ifndef TRACEHOOK_SCHEDULE_OUTPUTS_H
#define TRACEHOOK_SCHEDULE_OUTPUTS_H

#include "schedule/actor.h"

/* False if the kernel should get the call. */
bool outputs_answer(const struct syscall_state *call, long *result);

#endif
