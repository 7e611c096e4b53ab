/* Joins and detaches. Threads start and end at their system calls; see kernel/tasks.h. */
#include "hooks/hook.h"

#include <pthread.h>

INTERPOSE(int, pthread_create,
          (pthread_t * thread, const pthread_attr_t *attributes, void *(*routine)(void *),
           void *argument)) {
    pthread_attr_t defaults;
    size_t stack_size = 0;
    pthread_attr_init(&defaults);
    pthread_attr_getstacksize(attributes ? attributes : &defaults, &stack_size);
    gate_expect_stack(stack_size);
    return REAL(pthread_create)(thread, attributes, routine, argument);
}

/* The number is looked up first: after the call, the handle may already name another thread.
 * Success is 0 for <pthread.h> and <threads.h> alike. */
#define THREAD_HOOK(kind, name, parameters, ...)                                                   \
    INTERPOSE(int, name, parameters) {                                                             \
        const uint32_t number = gate_thread_number(thread);                                        \
        const int error = REAL(name)(__VA_ARGS__);                                                 \
        if (!error && number != TH_NO_THREAD) {                                                    \
            gate_event(kind, 0, 0, number);                                                        \
        }                                                                                          \
        return error;                                                                              \
    }

THREAD_HOOK(TH_JOIN, pthread_join, (pthread_t thread, void **result), thread, result)
THREAD_HOOK(TH_JOIN, pthread_tryjoin_np, (pthread_t thread, void **result), thread, result)
THREAD_HOOK(TH_JOIN, pthread_timedjoin_np,
            (pthread_t thread, void **result, const struct timespec *deadline), thread, result,
            deadline)
THREAD_HOOK(TH_JOIN, pthread_clockjoin_np,
            (pthread_t thread, void **result, clockid_t clock, const struct timespec *deadline),
            thread, result, clock, deadline)
THREAD_HOOK(TH_JOIN, thrd_join, (pthread_t thread, int *result), thread, result)
THREAD_HOOK(TH_DETACH, pthread_detach, (pthread_t thread), thread)
THREAD_HOOK(TH_DETACH, thrd_detach, (pthread_t thread), thread)
