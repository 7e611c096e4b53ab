/* Creations, joins and detaches. Under the translator, threads start and end at their system
 * calls; see kernel/tasks.h. */
#include "native/threads.h"
#include "hooks/hook.h"

#include <pthread.h>
#include <threads.h>

INTERPOSE(int, pthread_create,
          (pthread_t * thread, const pthread_attr_t *attributes, thread_routine *routine,
           void *argument)) {
    pthread_attr_t defaults;
    size_t stack_size = 0;
    pthread_attr_init(&defaults);
    pthread_attr_getstacksize(attributes ? attributes : &defaults, &stack_size);
    gate_expect_stack(stack_size);
    const struct birth birth = native_expect_thread(routine, argument, stack_size);
    const int error = REAL(pthread_create)(thread, attributes, birth.routine, birth.argument);
    native_settle_birth(&birth, error ? NULL : thread);
    return error;
}

/* Its routine returns an int, in the same register. */
INTERPOSE_UNLESS_FULL(int, thrd_create,
                      (pthread_t * thread, thread_routine *routine, void *argument)) {
    const struct birth birth = native_expect_thread(routine, argument, 0);
    const int result = REAL(thrd_create)(thread, birth.routine, birth.argument);
    native_settle_birth(&birth, result == thrd_success ? thread : NULL);
    return result;
}

static void stop_waiting(void) { note(TH_WAIT, TH_REFUSED, NULL); }

UNWIND_ACTION(stop_waiting_on_unwind, stop_waiting);

typedef int joiner(pthread_t thread, void *result);

/* The number is looked up first: after the call, the handle may already name another thread.
 * Success is 0 for <pthread.h> and <threads.h> alike. */
__attribute__((noinline)) static int join_with(pthread_t thread, void *result, joiner *real) {
    ON_UNWIND(stop_waiting_on_unwind);
    const uint32_t number = gate_thread_number(thread);
    if (number != TH_NO_THREAD) {
        gate_event(TH_WAIT, TH_THREAD, 0, number);
    }
    const int error = real(thread, result);
    if (!error && number != TH_NO_THREAD) {
        gate_event(TH_JOIN, 0, 0, number);
    } else {
        stop_waiting();
    }
    return error;
}

INTERPOSE(int, pthread_join, (pthread_t thread, void *result)) {
    return join_with(thread, result, REAL(pthread_join));
}

INTERPOSE(int, thrd_join, (pthread_t thread, void *result)) {
    return join_with(thread, result, REAL(thrd_join));
}

/* The same for the calls that cannot block for ever. */
#define THREAD_HOOK(kind, name, parameters, ...)                                                   \
    INTERPOSE(int, name, parameters) {                                                             \
        const uint32_t number = gate_thread_number(thread);                                        \
        const int error = REAL(name)(__VA_ARGS__);                                                 \
        if (!error && number != TH_NO_THREAD) {                                                    \
            gate_event(kind, 0, 0, number);                                                        \
        }                                                                                          \
        return error;                                                                              \
    }

THREAD_HOOK(TH_JOIN, pthread_tryjoin_np, (pthread_t thread, void **result), thread, result)
THREAD_HOOK(TH_JOIN, pthread_timedjoin_np,
            (pthread_t thread, void **result, const struct timespec *deadline), thread, result,
            deadline)
THREAD_HOOK(TH_JOIN, pthread_clockjoin_np,
            (pthread_t thread, void **result, clockid_t clock, const struct timespec *deadline),
            thread, result, clock, deadline)
THREAD_HOOK(TH_DETACH, pthread_detach, (pthread_t thread), thread)
THREAD_HOOK(TH_DETACH, thrd_detach, (pthread_t thread), thread)
