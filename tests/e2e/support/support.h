/* What the end-to-end programs share. Nothing here orders threads in the detector's eyes, except
 * by creating and joining them. */
#ifndef TRACEHOOK_E2E_SUPPORT_H
#define TRACEHOOK_E2E_SUPPORT_H

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#ifdef __cplusplus
extern "C" {
#endif

#define NOINLINE __attribute__((noinline))
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define FAIL(reason) check_failed(reason, __FILE__, __LINE__)
#define CHECK(condition) ((condition) ? (void)0 : FAIL(#condition))
/* Skips the case where the machine cannot run it. */
#define REQUIRE(condition) ((condition) ? (void)0 : skip_case(#condition))

enum { PAGE = 4096, LONG_WAIT_MS = 600000 };

__attribute__((noreturn)) void check_failed(const char *condition, const char *file, int line);
__attribute__((noreturn)) void skip_case(const char *requirement);

/* Whether the running case has this word. */
bool given(const char *word);

/* The invisible barrier: one counter for the process, which starts at 0 and must only rise.
 * Neither call is a cancellation point, and both may be used in a signal handler. */
void reach_step(unsigned step);
void await_step(unsigned step);

pthread_t start_thread(void (*body)(void));
void join_thread(pthread_t thread);
/* Runs both in threads of their own, and joins those. */
void run_together(void (*first)(void), void (*second)(void));
/* The same, but `second` is called only when `first` has returned, and `first`'s thread lives
 * until `second` has. It takes steps 1 and 2. */
void run_in_turn(void (*first)(void), void (*second)(void));

/* Starts a thread that blocks all signals and waits for plant_race(). */
void start_companion(void);
/* Races with the companion, which then ends. The caller's access is the last thing it does. */
void plant_race(void);

struct timespec deadline_in(clockid_t clock, long milliseconds);
void *map_pages(size_t count, int protection);
void handle_signal(int number, void (*handler)(int, siginfo_t *, void *), int flags);
/* Waits for a child, and gives its status as a shell would. */
int wait_for(pid_t child);

/* Keep the compiler from dropping a load, or the stores to an object. */
static inline void use(long value) { __asm__ volatile("" : : "r"(value)); }
static inline void escape(const void *object) { __asm__ volatile("" : : "r"(object) : "memory"); }

#ifdef __cplusplus
}
#endif

#endif
