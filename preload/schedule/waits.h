/* What threads wait for. No thread ever blocks on one of the C library's objects: it waits here
 * until the object is free, and so the real call that follows returns at once. */
#ifndef TRACEHOOK_SCHEDULE_WAITS_H
#define TRACEHOOK_SCHEDULE_WAITS_H

#include "schedule/actor.h"

enum wait_end { WAIT_IS_OVER, WAIT_TIMED_OUT, WAIT_INTERRUPTED, WAIT_ABANDONED };

/* Ends the step, and returns in a later one. The caller fills in the wait's kind and deadline, and
 * whichever of its object, signals, bitset and flags apply. */
enum wait_end waits_await(struct actor *actor, struct wait wait);

/* BLOCKED, TIMED or READY. */
enum standing waits_standing(struct actor *actor);

/* Wakes up to `count` of those who wait on the object. Which ones is decided by who runs first.
 * Returns how many. */
uint32_t waits_wake(enum th_wait kind, uint64_t object, uint32_t count, uint32_t bitset);
uint32_t waits_count(enum th_wait kind, uint64_t object);
/* Makes those who wait on one futex wait on another. Returns how many. */
uint32_t waits_move(uint64_t from, uint64_t to, uint32_t count);

/* Adds the object to the step's footprint. */
void waits_touch(enum th_wait kind, uint64_t object);

/* Does what the kernel would at the thread's exit. */
void waits_clear_tid(const struct actor *actor);
void waits_recount_children(void);

#endif
