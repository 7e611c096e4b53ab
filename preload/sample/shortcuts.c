/* The hottest hooks as they run between windows, where there is nothing to log. Each takes the
 * place of an INTERPOSE hook, and passes to it whatever is not that simple. Translated code never
 * calls these, but a thread may come inside while it is within one. */
#include "hooks/hook.h"
#include "sample/sampler.h"

#include <errno.h>
#include <pthread.h>

#define SHORTCUT(name, parameters)                                                                 \
    int logging_##name parameters __attribute__((visibility("hidden")));                           \
    EXPORTED_HOOK(HOOK_SHORTCUT, int, name, parameters)

#define LIKELY(condition) __builtin_expect(!!(condition), 1)

static inline bool is_between_windows(void) { return sample_is_on && !sampler.is_open; }

/* A window that opens meanwhile has no access of this thread's for the release to order. */
#define UNLOCK_SHORTCUT(name)                                                                      \
    SHORTCUT(name, (void *lock)) {                                                                 \
        return LIKELY(is_between_windows()) ? real_##name(lock) : logging_##name(lock);            \
    }

__attribute__((noinline)) static int log_locking(int error, unsigned detail, const void *lock) {
    if (!error || error == EOWNERDEAD) {
        note(TH_LOCK, detail | (error ? TH_OWNER_DIED : 0), lock);
    }
    return error;
}

/* A thread that may have to sleep is parked. One that sleeps all the same only costs a window. */
#define LOCK_SHORTCUT(name, type, detail, is_free)                                                 \
    __attribute__((noinline)) static int wait_in_##name(void *lock, int (*real)(type *)) {         \
        note(TH_WAIT, detail, lock);                                                               \
        const int error = log_locking(real(lock), detail, lock);                                   \
        if (error) {                                                                               \
            note(TH_WAIT, TH_REFUSED, lock);                                                       \
        }                                                                                          \
        return error;                                                                              \
    }                                                                                              \
    SHORTCUT(name, (__typeof__(type) *lock)) {                                                     \
        if (!LIKELY(sample_is_on)) {                                                               \
            return logging_##name(lock);                                                           \
        }                                                                                          \
        __asm__("prefetchw %0"                                                                     \
                :                                                                                  \
                : "m"(*(const char *)lock)); /* Or the look costs a second miss. */                \
        if (!LIKELY(is_free)) {                                                                    \
            return wait_in_##name((void *)lock, real_##name);                                      \
        }                                                                                          \
        const int error = real_##name(lock);                                                       \
        return LIKELY(!sampler.is_open) ? error : log_locking(error, detail, (const void *)lock);  \
    }

#define PEEK(word) __atomic_load_n(&(word), __ATOMIC_RELAXED)

LOCK_SHORTCUT(pthread_mutex_lock, pthread_mutex_t, TH_MUTEX, !PEEK(lock->__data.__lock))
LOCK_SHORTCUT(pthread_rwlock_rdlock, pthread_rwlock_t, TH_RWLOCK | TH_SHARED,
              !PEEK(lock->__data.__cur_writer))
LOCK_SHORTCUT(pthread_rwlock_wrlock, pthread_rwlock_t, TH_RWLOCK, PEEK(lock->__data.__readers) <= 1)
LOCK_SHORTCUT(pthread_spin_lock, pthread_spinlock_t, TH_SPINLOCK, true)

UNLOCK_SHORTCUT(pthread_mutex_unlock)
UNLOCK_SHORTCUT(pthread_rwlock_unlock)
UNLOCK_SHORTCUT(pthread_spin_unlock)

SHORTCUT(pthread_once, (const pthread_once_t *control, void (*routine)(void))) {
    enum { IS_DONE = 2 };
    return LIKELY(__atomic_load_n(control, __ATOMIC_ACQUIRE) & IS_DONE && is_between_windows())
               ? 0
               : logging_pthread_once(control, routine);
}
