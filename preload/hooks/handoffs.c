/* Barriers, semaphores and once. */
#include "hooks/hook.h"

#include <pthread.h>
#include <semaphore.h>

INTERPOSE(int, pthread_barrier_init, (void *barrier, const void *attributes, unsigned count)) {
    const int error = REAL(pthread_barrier_init)(barrier, attributes, count);
    if (!error) {
        gate_event(TH_INIT, TH_BARRIER, (uint64_t)barrier, count);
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
#define SEMAPHORE_HOOK(name, kind)                                                                 \
    INTERPOSE(int, name, (sem_t * semaphore, uint64_t b, uint64_t c)) {                            \
        const int result = REAL(name)(semaphore, b, c);                                            \
        if (result == 0) {                                                                         \
            note(kind, TH_SEMAPHORE, semaphore);                                                   \
        }                                                                                          \
        return result;                                                                             \
    }

SEMAPHORE_HOOK(sem_init, TH_INIT)
SEMAPHORE_HOOK(sem_destroy, TH_DESTROY)
SEMAPHORE_HOOK(sem_wait, TH_ACQUIRE)
SEMAPHORE_HOOK(sem_trywait, TH_ACQUIRE)
SEMAPHORE_HOOK(sem_timedwait, TH_ACQUIRE)
SEMAPHORE_HOOK(sem_clockwait, TH_ACQUIRE)
SEMAPHORE_HOOK(sem_getvalue, TH_ACQUIRE)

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
