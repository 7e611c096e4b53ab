/* Virtual time, in nanoseconds from the start of the process. It moves when a sleeper wakes, with
 * the work done, and a little at each reading, so that a loop that watches the clock ends. */
#ifndef TRACEHOOK_SCHEDULE_VIRTUAL_TIME_H
#define TRACEHOOK_SCHEDULE_VIRTUAL_TIME_H

#include "schedule/actor.h"

#include <time.h>

#define SECOND UINT64_C(1000000000)

uint64_t time_now(void);
void time_pass(uint64_t deadline);
void time_count_steps(uint64_t plain, uint64_t other);
/* time_pass() as a part of the thread's step. */
void time_advance(const struct actor *actor, uint64_t deadline);

/* False if the program's timespec is unreadable or out of range. */
bool time_read_span(uint64_t address, uint64_t *span);
/* These give a deadline: after a span, or when a clock shows a reading. */
uint64_t time_after(uint64_t span);
uint64_t time_at(int clock, uint64_t reading);
/* The wall clock is decades ahead of the others. */
int time_guess_clock(uint64_t reading);
uint64_t time_left(uint64_t deadline);
struct timespec time_timespec(uint64_t span);

/* What the processor's time-stamp counter shows. */
uint64_t time_in_ticks(void);

/* What the vDSO's function at `pc` does instead, or 0. */
uint64_t time_gate(uint64_t pc);
/* The same for the system calls. False if it is none of them. */
bool time_answer(const struct syscall_state *call, long *result);

#endif
