/* Mutexes, conditions, read-write locks, spin locks and stdio's locks. The <threads.h> twins use
 * the same objects, and also return 0 for success. */
#include "hooks/hook.h"

#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <stdio.h>

/* In the C library's kind of a mutex. */
enum { KIND_TYPE = 3, KIND_ROBUST = 16, KIND_INHERITS = 32 };

static inline int locked(int error, unsigned detail, const volatile void *lock,
                         const void *condition) {
    if (!error || error == EOWNERDEAD) {
        gate_event(TH_LOCK, detail | (error ? TH_OWNER_DIED : 0), (uint64_t)lock,
                   (uint64_t)condition);
    }
    return error;
}

/* A release is logged before the call, so its failure has to be foreseen. */
static inline bool unlocking(const pthread_mutex_t *mutex, const void *condition) {
    const int kind = mutex->__data.__kind;
    const bool owner_is_in_word = kind & (KIND_ROBUST | KIND_INHERITS);
    const bool checks_owner = owner_is_in_word || (kind & KIND_TYPE) == PTHREAD_MUTEX_RECURSIVE ||
                              (kind & KIND_TYPE) == PTHREAD_MUTEX_ERRORCHECK;
    const int owner =
        owner_is_in_word ? mutex->__data.__lock & FUTEX_TID_MASK : mutex->__data.__owner;
    const bool refused = checks_owner && owner != gate_tid();
    gate_event(TH_UNLOCK, TH_MUTEX | (refused ? TH_REFUSED : 0), (uint64_t)mutex,
               (uint64_t)condition);
    return !refused;
}

/* Up to two more arguments pass through: a clock, a deadline, attributes or flags. */
#define LOCK_HOOK(name, detail)                                                                    \
    INTERPOSE(int, name, (void *lock, uint64_t b, uint64_t c)) {                                   \
        return locked(REAL(name)(lock, b, c), detail, lock, NULL);                                 \
    }

#define LIFE_HOOK(name, kind, object)                                                              \
    INTERPOSE(int, name, (void *lock, uint64_t b)) {                                               \
        const int error = REAL(name)(lock, b);                                                     \
        if (!error) {                                                                              \
            note(kind, object, lock);                                                              \
        }                                                                                          \
        return error;                                                                              \
    }

#define MUTEX_UNLOCK_HOOK(name)                                                                    \
    INTERPOSE(int, name, (pthread_mutex_t * mutex)) {                                              \
        unlocking(mutex, NULL);                                                                    \
        return REAL(name)(mutex);                                                                  \
    }

LIFE_HOOK(pthread_mutex_init, TH_INIT, TH_MUTEX)
LIFE_HOOK(pthread_mutex_destroy, TH_DESTROY, TH_MUTEX)
LOCK_HOOK(pthread_mutex_lock, TH_MUTEX)
LOCK_HOOK(pthread_mutex_trylock, TH_MUTEX | TH_TRIED)
LOCK_HOOK(pthread_mutex_timedlock, TH_MUTEX | TH_TRIED)
LOCK_HOOK(pthread_mutex_clocklock, TH_MUTEX | TH_TRIED)
MUTEX_UNLOCK_HOOK(pthread_mutex_unlock)

LIFE_HOOK(mtx_init, TH_INIT, TH_MUTEX)
LOCK_HOOK(mtx_lock, TH_MUTEX)
LOCK_HOOK(mtx_trylock, TH_MUTEX | TH_TRIED)
LOCK_HOOK(mtx_timedlock, TH_MUTEX | TH_TRIED)
MUTEX_UNLOCK_HOOK(mtx_unlock)

INTERPOSE(void, mtx_destroy, (void *mutex)) {
    REAL(mtx_destroy)(mutex);
    note(TH_DESTROY, TH_MUTEX, mutex);
}

LIFE_HOOK(pthread_rwlock_init, TH_INIT, TH_RWLOCK)
LIFE_HOOK(pthread_rwlock_destroy, TH_DESTROY, TH_RWLOCK)
LOCK_HOOK(pthread_rwlock_rdlock, TH_RWLOCK | TH_SHARED)
LOCK_HOOK(pthread_rwlock_tryrdlock, TH_RWLOCK | TH_SHARED | TH_TRIED)
LOCK_HOOK(pthread_rwlock_timedrdlock, TH_RWLOCK | TH_SHARED | TH_TRIED)
LOCK_HOOK(pthread_rwlock_clockrdlock, TH_RWLOCK | TH_SHARED | TH_TRIED)
LOCK_HOOK(pthread_rwlock_wrlock, TH_RWLOCK)
LOCK_HOOK(pthread_rwlock_trywrlock, TH_RWLOCK | TH_TRIED)
LOCK_HOOK(pthread_rwlock_timedwrlock, TH_RWLOCK | TH_TRIED)
LOCK_HOOK(pthread_rwlock_clockwrlock, TH_RWLOCK | TH_TRIED)

INTERPOSE(int, pthread_rwlock_unlock, (pthread_rwlock_t * lock)) {
    note(TH_UNLOCK, TH_RWLOCK | (lock->__data.__cur_writer ? 0 : TH_SHARED), lock);
    return REAL(pthread_rwlock_unlock)(lock);
}

/* The C library's pthread_spin_init is the same code as its unlock, so this hook comes first. */
INTERPOSE(int, pthread_spin_unlock, (pthread_spinlock_t * lock)) {
    note(TH_UNLOCK, TH_SPINLOCK, lock);
    return REAL(pthread_spin_unlock)(lock);
}

LIFE_HOOK(pthread_spin_init, TH_INIT, TH_SPINLOCK)
LIFE_HOOK(pthread_spin_destroy, TH_DESTROY, TH_SPINLOCK)
LOCK_HOOK(pthread_spin_lock, TH_SPINLOCK)
LOCK_HOOK(pthread_spin_trylock, TH_SPINLOCK | TH_TRIED)

LOCK_HOOK(ftrylockfile, TH_MUTEX | TH_TRIED)

INTERPOSE(void, flockfile, (FILE * stream)) {
    REAL(flockfile)(stream);
    note(TH_LOCK, TH_MUTEX, stream);
}

INTERPOSE(void, funlockfile, (FILE * stream)) {
    note(TH_UNLOCK, TH_MUTEX, stream);
    REAL(funlockfile)(stream);
}

static HOOK_LOCAL const void *awaited_condition;
static HOOK_LOCAL const void *awaited_mutex;

/* A cancelled wait has retaken its mutex by the time that unwinding reaches us. */
static void retake_mutex(void) { locked(0, TH_MUTEX, awaited_mutex, awaited_condition); }

UNWIND_ACTION(retake_on_unwind, retake_mutex);

typedef int waiter(void *condition, pthread_mutex_t *mutex, uint64_t c, uint64_t d);

/* A signal orders nothing by itself: the waiter may as well have woken without it. */
__attribute__((noinline)) static int wait_on(void *condition, pthread_mutex_t *mutex, uint64_t c,
                                             uint64_t d, waiter *real) {
    ON_UNWIND(retake_on_unwind);
    awaited_condition = condition;
    awaited_mutex = mutex;
    const bool released = unlocking(mutex, condition);
    const int error = real(condition, mutex, c, d);
    if (released && error != ENOTRECOVERABLE) {
        locked(error == EOWNERDEAD ? error : 0, TH_MUTEX, mutex, condition);
    }
    return error;
}

#define WAIT_PARAMETERS (void *condition, pthread_mutex_t *mutex, uint64_t c, uint64_t d)
#define WAIT_BODY(name)                                                                            \
    { return wait_on(condition, mutex, c, d, REAL(name)); }
#define WAIT_HOOK(name) INTERPOSE(int, name, WAIT_PARAMETERS) WAIT_BODY(name)
#define OLD_WAIT_HOOK(name)                                                                        \
    HOOK_SYMBOL(HOOK_OLD_LIBC, #name, int, old_##name, WAIT_PARAMETERS) WAIT_BODY(old_##name)

WAIT_HOOK(pthread_cond_wait)
WAIT_HOOK(pthread_cond_timedwait)
WAIT_HOOK(pthread_cond_clockwait)
WAIT_HOOK(cnd_wait)
WAIT_HOOK(cnd_timedwait)
OLD_WAIT_HOOK(pthread_cond_wait)
OLD_WAIT_HOOK(pthread_cond_timedwait)
