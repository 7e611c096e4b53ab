/* System calls that wait for a descriptor. The kernel says which are ready; this file knows which
 * only the process's own threads can make so. */
#ifndef TRACEHOOK_SCHEDULE_DESCRIPTORS_H
#define TRACEHOOK_SCHEDULE_DESCRIPTORS_H

#include "schedule/actor.h"

/* Whether the call may wait for a descriptor. The rest is about such calls. */
bool descriptors_may_block(const struct syscall_state *call);
/* Whether it would return at once. */
bool descriptors_are_ready(const struct syscall_state *call);
bool descriptors_are_outside(const struct syscall_state *call);
/* How long it waits at most, or NO_DEADLINE. */
uint64_t descriptors_patience(const struct syscall_state *call);
/* Makes it as if that time were up. */
long descriptors_time_out(const struct syscall_state *call);

/* Whether it is a write to one of the process's own pipes or sockets, which a reader must drain. */
bool descriptors_is_inside_write(const struct syscall_state *call);
/* Writes what fits, from `done` bytes on. */
long descriptors_write_some(const struct syscall_state *call, uint64_t done);

/* Keeps track of which descriptor is what. */
void descriptors_follow(const struct syscall_state *call, long result);

#endif
