/* Barriers, semaphores and once. */
#include "hooks/hook.h"
#include "sample/parking.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>

INTERPOSE(int, pthread_barrier_init, (void *barrier, const void *attributes, unsigned count)) {
    const int error = REAL(pthread_barrier_init)(barrier, attributes, count);
    if (!error) {
        int is_shared = 0;
        if (attributes) {
            pthread_barrierattr_getpshared(attributes, &is_shared);
        }
        gate_event(TH_INIT, TH_BARRIER | (is_shared ? TH_SHARED : 0), (uint64_t)barrier, count);
    }
    return error;
}

/* There is no hook for destroying one: a thread may do so while others have yet to log leaving. */
INTERPOSE(int, pthread_barrier_wait, (void *barrier)) {
    note(TH_BARRIER_ARRIVE, TH_BARRIER, barrier);
    const int result = REAL(pthread_barrier_wait)(barrier);
    note(TH_BARRIER_LEAVE, TH_BARRIER, barrier);
    return result;
}

INTERPOSE(int, sem_post, (sem_t * semaphore)) {
    note(TH_RELEASE, TH_SEMAPHORE, semaphore);
    return REAL(sem_post)(semaphore);
}

/* Up to two more arguments pass through: a clock, a deadline, a value or flags. */
#define SEMAPHORE_HOOK(name, kind, flags, value)                                                   \
    INTERPOSE(int, name, (sem_t * semaphore, uint64_t b, uint64_t c)) {                            \
        const int result = REAL(name)(semaphore, b, c);                                            \
        if (result == 0) {                                                                         \
            gate_event(kind, TH_SEMAPHORE | (flags), (uint64_t)semaphore, value);                  \
        }                                                                                          \
        return result;                                                                             \
    }

SEMAPHORE_HOOK(sem_init, TH_INIT, (int)b ? TH_SHARED : 0, (unsigned)c)
SEMAPHORE_HOOK(sem_destroy, TH_DESTROY, 0, 0)
SEMAPHORE_HOOK(sem_trywait, TH_ACQUIRE, 0, 1)
SEMAPHORE_HOOK(sem_getvalue, TH_ACQUIRE, 0, 0)

UNWIND_ACTION(unpark_from_semaphore, sample_unpark);

typedef int semaphore_wait(sem_t *semaphore, uint64_t b, uint64_t c);

__attribute__((noinline)) static int wait_for(sem_t *semaphore, uint64_t b, uint64_t c,
                                              semaphore_wait *real) {
    ON_UNWIND(unpark_from_semaphore);
    sample_park();
    const int result = real(semaphore, b, c);
    if (result == 0) {
        gate_event(TH_ACQUIRE, TH_SEMAPHORE, (uint64_t)semaphore, 1);
    } else {
        sample_wake();
    }
    return result;
}

INTERPOSE(int, sem_timedwait, (sem_t * semaphore, uint64_t b, uint64_t c)) {
    return wait_for(semaphore, b, c, REAL(sem_timedwait));
}

INTERPOSE(int, sem_clockwait, (sem_t * semaphore, uint64_t b, uint64_t c)) {
    return wait_for(semaphore, b, c, REAL(sem_clockwait));
}

/* A handler may post a semaphore. Asking is slow, so a thread asks ever more rarely. */
static bool handles_signals(void) {
    static const int usual[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGUSR1, SIGUSR2,
                                SIGALRM, SIGTERM, SIGCHLD, SIGIO};
    static HOOK_LOCAL uint64_t calls;
    static HOOK_LOCAL bool handles;
    calls++;
    for (size_t i = 0; !handles && !(calls & (calls - 1)) && i < sizeof usual / sizeof *usual;
         i++) {
        struct sigaction action;
        handles = sigaction(usual[i], NULL, &action) == 0 && action.sa_handler != SIG_DFL &&
                  action.sa_handler != SIG_IGN;
    }
    return handles;
}

/* The C library keeps the count in the first word. */
INTERPOSE(int, sem_wait, (sem_t * semaphore, uint64_t b, uint64_t c)) {
    const bool may_hang =
        !__atomic_load_n((uint32_t *)semaphore, __ATOMIC_RELAXED) && !handles_signals();
    if (may_hang) {
        note(TH_WAIT, TH_SEMAPHORE, semaphore);
    }
    const int result = wait_for(semaphore, b, c, REAL(sem_wait));
    if (result != 0 && may_hang) {
        note(TH_WAIT, TH_REFUSED, semaphore);
    }
    return result;
}

struct once_call {
    void *control;
    void (*routine)(void);
    const struct once_call *outer;
};

static HOOK_LOCAL const struct once_call *innermost_once;

static void end_once_routine(void) { note(TH_RELEASE, TH_ONCE, innermost_once->control); }

static void end_once_call(void) { innermost_once = innermost_once->outer; }

UNWIND_ACTION(end_routine_on_unwind, end_once_routine);
UNWIND_ACTION(end_call_on_unwind, end_once_call);

/* A routine that throws or is cancelled leaves the job, and what it wrote, to the next caller. */
static void run_once_routine(void) {
    ON_UNWIND(end_routine_on_unwind);
    const struct once_call *call = innermost_once;
    note(TH_ACQUIRE, TH_ONCE, call->control);
    call->routine();
    innermost_once = call;
    end_once_routine();
}

typedef int once_function(void *control, void (*routine)(void));

__attribute__((noinline)) static int call_once_with(void *control, void (*routine)(void),
                                                    once_function *real) {
    ON_UNWIND(end_call_on_unwind);
    const struct once_call call = {control, routine, innermost_once};
    innermost_once = &call;
    const int error = real(control, run_once_routine);
    innermost_once = call.outer;
    note(TH_ACQUIRE, TH_ONCE, control);
    return error;
}

INTERPOSE(int, pthread_once, (void *control, void (*routine)(void))) {
    return call_once_with(control, routine, REAL(pthread_once));
}

INTERPOSE(int, call_once, (void *control, void (*routine)(void))) {
    return call_once_with(control, routine, REAL(call_once));
}
