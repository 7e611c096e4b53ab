/* Stands between the hooks and the C library's primitives, so that each operation is one step and
 * the scheduler knows what it waits for. Like the hooks, this runs as the program's code.
 *
 * Locks, semaphores and joins wait until the real call cannot block, and then make it. Conditions
 * and barriers never reach the library. What is missing here blocks on a futex, which works too. */
#include "base/sys.h"
#include "base/text.h"
#include "hooks/hook.h"
#include "schedule/requests.h"
#include "schedule/waits.h"

#include <errno.h>
#include <pthread.h>
#include <threads.h>

/* In the C library's conditions and barriers. */
enum { CONDITION_IS_SHARED = 1, CONDITION_IS_MONOTONIC = 2, BARRIER_COUNT = 2, BARRIER_SHARED = 3 };

typedef int primitive(uint64_t a, uint64_t b, uint64_t c, uint64_t d);

struct model {
    const char *symbol;
    primitive *function;
    primitive **real;
};

extern const struct hook first_hook[] __asm__("__start_hooks")
    __attribute__((visibility("hidden")));
extern const struct hook past_hooks[] __asm__("__stop_hooks") __attribute__((visibility("hidden")));
extern const struct model first_model[] __asm__("__start_models")
    __attribute__((visibility("hidden")));
extern const struct model past_models[] __asm__("__stop_models")
    __attribute__((visibility("hidden")));

#define MODEL(name)                                                                                \
    static primitive model_##name, *real_##name;                                                   \
    static const struct model entry_##name                                                         \
        __attribute__((used, section("models"), aligned(8))) = {#name, model_##name,               \
                                                                &real_##name};                     \
    static int model_##name(uint64_t a, uint64_t b, uint64_t c, uint64_t d)

static long ask(enum request request, enum th_wait kind, uint64_t object, uint64_t d, uint64_t e) {
    return SYS(SYS_SCHEDULE, request, kind, object, d, e);
}

/* Gives an enum wait_end, -EINTR for a semaphore, or -ENOSYS. */
static long await(enum th_wait kind, uint64_t object, uint64_t clock, uint64_t deadline) {
    for (;;) {
        const long end = ask(REQUEST_WAIT, kind, object, clock, deadline);
        if (end != WAIT_INTERRUPTED) {
            return end;
        }
        if (kind == TH_WAITS_FOR_SEMAPHORE || kind == TH_WAITS_TO_JOIN) {
            pthread_testcancel();
        }
    }
}

static bool is_valid(uint64_t deadline) {
    const struct timespec *time = as_pointer(deadline);
    return time->tv_nsec >= 0 && time->tv_nsec < 1000000000;
}

/* A thread that joins itself fails at once. A lock that prefers writers depends on who is waiting,
 * so they must really wait, on its futex. */
static bool is_for_library(enum th_wait kind, uint64_t object) {
    const pthread_rwlock_t *lock = as_pointer(object);
    return kind == TH_WAITS_TO_JOIN
               ? object == (uint64_t)__builtin_thread_pointer()
               : (kind == TH_WAITS_TO_READ || kind == TH_WAITS_TO_WRITE) &&
                     lock->__data.__flags == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP;
}

/* With a deadline that has passed, the real call fails in its own way. */
static int acquire(primitive *real, enum th_wait kind, uint64_t *arguments, uint64_t clock,
                   uint64_t *deadline) {
    static const struct timespec long_ago;
    const uint64_t object = arguments[0] + (kind == TH_WAITS_TO_JOIN ? tid_offset : 0);
    if (is_for_library(kind, arguments[0])) {
        return real(arguments[0], arguments[1], arguments[2], arguments[3]);
    }
    const long end = await(kind, object, clock, deadline ? *deadline : 0);
    if (end == -EINTR) {
        errno = EINTR;
        return -1;
    }
    if (end == WAIT_TIMED_OUT && deadline && is_valid(*deadline)) {
        *deadline = (uint64_t)&long_ago;
    }
    if (kind == TH_WAITS_TO_JOIN) {
        ask(REQUEST_WRITE, kind, arguments[1], 0, 0);
    }
    return real(arguments[0], arguments[1], arguments[2], arguments[3]);
}

#define ACQUIRING(name, kind, clock, deadline)                                                     \
    MODEL(name) {                                                                                  \
        uint64_t given[] = {a, b, c, d};                                                           \
        return acquire(real_##name, kind, given, clock, deadline);                                 \
    }
#define BLOCKING(name, kind) ACQUIRING(name, kind, 0, NULL)
#define TIMED(name, kind) ACQUIRING(name, kind, CLOCK_REALTIME, &given[1])
#define CLOCKED(name, kind) ACQUIRING(name, kind, b, &given[2])

#define ANNOUNCED(name, request, kind, object)                                                     \
    MODEL(name) {                                                                                  \
        ask(request, kind, object, 0, 0);                                                          \
        return real_##name(a, b, c, d);                                                            \
    }
#define TOUCHING(name, kind) ANNOUNCED(name, REQUEST_TOUCH, kind, a)

BLOCKING(pthread_mutex_lock, TH_WAITS_FOR_MUTEX)
TIMED(pthread_mutex_timedlock, TH_WAITS_FOR_MUTEX)
CLOCKED(pthread_mutex_clocklock, TH_WAITS_FOR_MUTEX)
TOUCHING(pthread_mutex_trylock, TH_WAITS_FOR_MUTEX)
TOUCHING(pthread_mutex_unlock, TH_WAITS_FOR_MUTEX)
BLOCKING(mtx_lock, TH_WAITS_FOR_MUTEX)
TIMED(mtx_timedlock, TH_WAITS_FOR_MUTEX)
TOUCHING(mtx_trylock, TH_WAITS_FOR_MUTEX)
TOUCHING(mtx_unlock, TH_WAITS_FOR_MUTEX)

BLOCKING(pthread_rwlock_rdlock, TH_WAITS_TO_READ)
TIMED(pthread_rwlock_timedrdlock, TH_WAITS_TO_READ)
CLOCKED(pthread_rwlock_clockrdlock, TH_WAITS_TO_READ)
TOUCHING(pthread_rwlock_tryrdlock, TH_WAITS_TO_READ)
BLOCKING(pthread_rwlock_wrlock, TH_WAITS_TO_WRITE)
TIMED(pthread_rwlock_timedwrlock, TH_WAITS_TO_WRITE)
CLOCKED(pthread_rwlock_clockwrlock, TH_WAITS_TO_WRITE)
TOUCHING(pthread_rwlock_trywrlock, TH_WAITS_TO_WRITE)
TOUCHING(pthread_rwlock_unlock, TH_WAITS_TO_WRITE)

BLOCKING(pthread_spin_lock, TH_WAITS_FOR_SPINLOCK)
TOUCHING(pthread_spin_trylock, TH_WAITS_FOR_SPINLOCK)
TOUCHING(pthread_spin_unlock, TH_WAITS_FOR_SPINLOCK)

BLOCKING(sem_wait, TH_WAITS_FOR_SEMAPHORE)
TIMED(sem_timedwait, TH_WAITS_FOR_SEMAPHORE)
CLOCKED(sem_clockwait, TH_WAITS_FOR_SEMAPHORE)
TOUCHING(sem_trywait, TH_WAITS_FOR_SEMAPHORE)
TOUCHING(sem_post, TH_WAITS_FOR_SEMAPHORE)

BLOCKING(pthread_join, TH_WAITS_TO_JOIN)
BLOCKING(thrd_join, TH_WAITS_TO_JOIN)
ACQUIRING(pthread_timedjoin_np, TH_WAITS_TO_JOIN, CLOCK_REALTIME, &given[2])
ACQUIRING(pthread_clockjoin_np, TH_WAITS_TO_JOIN, c, &given[3])
ANNOUNCED(pthread_tryjoin_np, REQUEST_TOUCH, TH_WAITS_TO_JOIN, a + tid_offset)
ANNOUNCED(pthread_create, REQUEST_WRITE, TH_WAITS_NOT, a)
ANNOUNCED(pthread_detach, REQUEST_WRITE, TH_WAITS_NOT, 0)

/* Recording needs no hook here, but a model does. */
HOOK_SYMBOL(HOOK_LIBC, "pthread_cancel", int, cancel, (pthread_t thread)) {
    return real_cancel(thread);
}

MODEL(pthread_cancel) {
    const int error = real_pthread_cancel(a, b, c, d);
    ask(REQUEST_CANCEL, TH_WAITS_NOT, a, 0, 0);
    return error;
}

static unsigned flags_of(uint64_t condition) {
    return ((const pthread_cond_t *)as_pointer(condition))->__data.__wrefs;
}

/* Gives an error number, or -1 to leave the wait to the library. */
static int wait_on(uint64_t condition, uint64_t mutex, uint64_t clock, uint64_t deadline) {
    if (flags_of(condition) & CONDITION_IS_SHARED || (deadline && !is_valid(deadline)) ||
        ask(REQUEST_TOUCH, TH_WAITS_FOR_MUTEX, mutex, 0, 0) == -ENOSYS) {
        return -1;
    }
    pthread_testcancel();
    int error = real_pthread_mutex_unlock(mutex, 0, 0, 0);
    if (error) {
        return error;
    }
    /* After a signal's handler it returns early, as it may. */
    const long end = ask(REQUEST_WAIT, TH_WAITS_ON_CONDITION, condition, clock, deadline);
    error = model_pthread_mutex_lock(mutex, 0, 0, 0);
    if (end == WAIT_INTERRUPTED) {
        pthread_testcancel();
    }
    return error ? error : end == WAIT_TIMED_OUT ? ETIMEDOUT : 0;
}

static uint64_t clock_of(uint64_t condition) {
    return flags_of(condition) & CONDITION_IS_MONOTONIC ? CLOCK_MONOTONIC : CLOCK_REALTIME;
}

static int as_posix(int error) { return error; }

static int as_c11(int error) { return error == ETIMEDOUT ? thrd_timedout : error ? thrd_error : 0; }

#define WAITING(name, clock, deadline, convert)                                                    \
    MODEL(name) {                                                                                  \
        const int error = wait_on(a, b, clock, deadline);                                          \
        return error < 0 ? real_##name(a, b, c, d) : convert(error);                               \
    }

WAITING(pthread_cond_wait, 0, 0, as_posix)
WAITING(pthread_cond_timedwait, clock_of(a), c, as_posix)
WAITING(pthread_cond_clockwait, c, d, as_posix)
WAITING(cnd_wait, 0, 0, as_c11)
WAITING(cnd_timedwait, CLOCK_REALTIME, c, as_c11)

#define WAKING(name, count)                                                                        \
    MODEL(name) {                                                                                  \
        if (!(flags_of(a) & CONDITION_IS_SHARED)) {                                                \
            ask(REQUEST_WAKE, TH_WAITS_ON_CONDITION, a, count, 0);                                 \
        }                                                                                          \
        return real_##name(a, b, c, d);                                                            \
    }

WAKING(pthread_cond_signal, 1)
WAKING(pthread_cond_broadcast, UINT32_MAX)
WAKING(cnd_signal, 1)
WAKING(cnd_broadcast, UINT32_MAX)

MODEL(pthread_barrier_wait) {
    const unsigned *barrier = as_pointer(a);
    long end = barrier[BARRIER_SHARED] ? -ENOSYS : WAIT_INTERRUPTED;
    while (end == WAIT_INTERRUPTED) {
        end = ask(REQUEST_ARRIVE, TH_WAITS_AT_BARRIER, a, barrier[BARRIER_COUNT], 0);
    }
    return end == LAST_TO_ARRIVE ? PTHREAD_BARRIER_SERIAL_THREAD
           : end == WAIT_IS_OVER ? 0
                                 : real_pthread_barrier_wait(a, b, c, d);
}

void models_install(void) {
    for (const struct hook *hook = first_hook; hook < past_hooks; hook++) {
        primitive **real = hook->real;
        for (const struct model *model = first_model; model < past_models && *real; model++) {
            if (hook->scope <= HOOK_LIBC && text_equals(hook->symbol, model->symbol)) {
                *model->real = *real;
                *real = model->function;
            }
        }
    }
}
