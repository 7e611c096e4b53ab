/* Time, in nanoseconds, and the timers that summon threads. Safe anywhere. */
#ifndef TRACEHOOK_SAMPLE_CLOCKS_H
#define TRACEHOOK_SAMPLE_CLOCKS_H

#include <stdint.h>

#define MICROSECOND 1000ULL
#define MILLISECOND 1000000ULL
#define SECOND 1000000000ULL
#define LONGEST_TICK (10 * MILLISECOND)
#define NO_TIMER (-1)

/* The C library's signal for setuid(). A program can neither block, catch nor wait for it through
 * the library, whose own handler ignores it unless it comes from tgkill(). */
#define SUMMONS_SIGNAL 33

void clocks_start(void);

/* Monotonic. The program may have replaced clock_gettime(), so this goes straight to the vDSO. */
uint64_t clock_now(void);

/* Cheaper: the time of the kernel's latest tick. */
uint64_t clock_of_tick(void);

/* Exact, also while the thread runs on another processor. 0 if it is gone. */
uint64_t clock_of_thread(int32_t tid);

/* Both summon the running thread, whose ID they take. One on its CPU time is checked at the
 * kernel's tick and sends its signal on the way back to user mode, so it cuts no system call short.
 * One on the wall clock would. NO_TIMER on failure. */
int timer_on_cpu_time(int32_t tid);
int timer_on_wall_clock(int32_t tid);

/* A delay of 0 stops the timer. */
void timer_set(int timer, uint64_t delay, uint64_t interval);
void timer_remove(int timer);

#endif
