/* Mutexes, conditions, read-write locks, spin locks and stdio's locks. The <threads.h> twins use
 * the same objects, and also return 0 for success. */
#include "hooks/hook.h"
#include "schedule/schedule.h"

#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <stdio.h>

/* In the C library's kind of a mutex. */
enum { KIND_TYPE = 3, KIND_ROBUST = 16, KIND_INHERITS = 32, KIND_PROTECTS = 64 };
/* In a condition's count of references. */
enum { IS_SHARED = 1, WAITERS_SHIFT = 3 };

static inline int locked(int error, unsigned detail, const volatile void *lock,
                         const void *condition) {
    if (!error || error == EOWNERDEAD) {
        gate_event(TH_LOCK, detail | (error ? TH_OWNER_DIED : 0), (uint64_t)lock,
                   (uint64_t)condition);
    }
    return error;
}

/* A release is logged before the call, so its failure has to be foreseen. */
static inline bool unlocking(const pthread_mutex_t *mutex, const void *condition, unsigned flags) {
    const int kind = mutex->__data.__kind;
    const bool owner_is_in_word = kind & (KIND_ROBUST | KIND_INHERITS);
    const bool checks_owner = owner_is_in_word || (kind & KIND_TYPE) == PTHREAD_MUTEX_RECURSIVE ||
                              (kind & KIND_TYPE) == PTHREAD_MUTEX_ERRORCHECK;
    const int owner =
        owner_is_in_word ? mutex->__data.__lock & FUTEX_TID_MASK : mutex->__data.__owner;
    const bool refused = checks_owner && owner != gate_tid();
    gate_event(TH_UNLOCK, TH_MUTEX | flags | (refused ? TH_REFUSED : 0), (uint64_t)mutex,
               (uint64_t)condition);
    return !refused;
}

/* Up to two more arguments pass through: a clock, a deadline, attributes or flags. */
#define LOCK_HOOK(name, detail)                                                                    \
    INTERPOSE(int, name, (void *lock, uint64_t b, uint64_t c)) {                                   \
        return locked(REAL(name)(lock, b, c), detail, lock, NULL);                                 \
    }

typedef int locker(void *lock, uint64_t b, uint64_t c);

/* Logging makes critical sections longer, so threads would sleep where natively they never meet. */
static bool take_soon(pthread_mutex_t *mutex, locker *attempt) {
    enum { SPINS = 64 };
    for (int spin = 0; spin < SPINS; spin++) {
        __builtin_ia32_pause();
        if (!__atomic_load_n(&mutex->__data.__lock, __ATOMIC_RELAXED) &&
            attempt(mutex, 0, 0) == 0) {
            return true;
        }
    }
    return false;
}

/* A thread that blocks for ever logs nothing afterwards, so it has to say so beforehand. Trying
 * first spares the uncontended call that record. */
static inline int lock_or_wait(void *lock, unsigned detail, locker *attempt, locker *real) {
    if (attempt && (attempt(lock, 0, 0) == 0 || (detail == TH_MUTEX && take_soon(lock, attempt)))) {
        return locked(0, detail, lock, NULL);
    }
    note(TH_WAIT, detail, lock);
    const int error = locked(real(lock, 0, 0), detail, lock, NULL);
    if (error) {
        note(TH_WAIT, TH_REFUSED, lock);
    }
    return error;
}

/* For the other kinds, even a failed attempt has effects. */
static inline bool may_try(const pthread_mutex_t *mutex) {
    return !(mutex->__data.__kind & (KIND_ROBUST | KIND_INHERITS | KIND_PROTECTS));
}

#define BLOCKING_HOOK(name, detail, attempt)                                                       \
    INTERPOSE(int, name, (void *lock, uint64_t b, uint64_t c)) {                                   \
        (void)b, (void)c;                                                                          \
        const bool tries = !schedule_is_on && ((detail) != TH_MUTEX || may_try(lock));             \
        return lock_or_wait(lock, detail, tries ? REAL(attempt) : NULL, REAL(name));               \
    }

#define LIFE_HOOK(name, kind, object)                                                              \
    INTERPOSE(int, name, (void *lock, uint64_t b)) {                                               \
        const int error = REAL(name)(lock, b);                                                     \
        note(kind, (object) | (error ? TH_REFUSED : 0), lock);                                     \
        return error;                                                                              \
    }

#define MUTEX_UNLOCK_HOOK(name)                                                                    \
    INTERPOSE(int, name, (pthread_mutex_t * mutex)) {                                              \
        unlocking(mutex, NULL, 0);                                                                 \
        const int error = REAL(name)(mutex);                                                       \
        gate_make_room();                                                                          \
        return error;                                                                              \
    }

LIFE_HOOK(pthread_mutex_init, TH_INIT, TH_MUTEX)
LIFE_HOOK(pthread_mutex_destroy, TH_DESTROY, TH_MUTEX)
LOCK_HOOK(pthread_mutex_trylock, TH_MUTEX | TH_TRIED)
BLOCKING_HOOK(pthread_mutex_lock, TH_MUTEX, pthread_mutex_trylock)
LOCK_HOOK(pthread_mutex_timedlock, TH_MUTEX | TH_TRIED)
LOCK_HOOK(pthread_mutex_clocklock, TH_MUTEX | TH_TRIED)
MUTEX_UNLOCK_HOOK(pthread_mutex_unlock)

LIFE_HOOK(mtx_init, TH_INIT, TH_MUTEX)
LOCK_HOOK(mtx_trylock, TH_MUTEX | TH_TRIED)
BLOCKING_HOOK(mtx_lock, TH_MUTEX, mtx_trylock)
LOCK_HOOK(mtx_timedlock, TH_MUTEX | TH_TRIED)
MUTEX_UNLOCK_HOOK(mtx_unlock)

INTERPOSE(void, mtx_destroy, (void *mutex)) {
    REAL(mtx_destroy)(mutex);
    note(TH_DESTROY, TH_MUTEX, mutex);
}

LIFE_HOOK(pthread_rwlock_init, TH_INIT, TH_RWLOCK)
LIFE_HOOK(pthread_rwlock_destroy, TH_DESTROY, TH_RWLOCK)
LOCK_HOOK(pthread_rwlock_tryrdlock, TH_RWLOCK | TH_SHARED | TH_TRIED)
BLOCKING_HOOK(pthread_rwlock_rdlock, TH_RWLOCK | TH_SHARED, pthread_rwlock_tryrdlock)
LOCK_HOOK(pthread_rwlock_timedrdlock, TH_RWLOCK | TH_SHARED | TH_TRIED)
LOCK_HOOK(pthread_rwlock_clockrdlock, TH_RWLOCK | TH_SHARED | TH_TRIED)
LOCK_HOOK(pthread_rwlock_trywrlock, TH_RWLOCK | TH_TRIED)
BLOCKING_HOOK(pthread_rwlock_wrlock, TH_RWLOCK, pthread_rwlock_trywrlock)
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
LOCK_HOOK(pthread_spin_trylock, TH_SPINLOCK | TH_TRIED)
BLOCKING_HOOK(pthread_spin_lock, TH_SPINLOCK, pthread_spin_trylock)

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

__attribute__((noinline)) static int wait_on(void *condition, pthread_mutex_t *mutex, uint64_t c,
                                             uint64_t d, waiter *real, unsigned flags) {
    ON_UNWIND(retake_on_unwind);
    awaited_condition = condition;
    awaited_mutex = mutex;
    /* Another process may end the wait, as a deadline would. */
    const bool may_end = flags || ((pthread_cond_t *)condition)->__data.__wrefs & IS_SHARED;
    const bool released = unlocking(mutex, condition, may_end ? TH_TRIED : 0);
    const int error = real(condition, mutex, c, d);
    if (released && error != ENOTRECOVERABLE) {
        locked(error == EOWNERDEAD ? error : 0, TH_MUTEX, mutex, condition);
    }
    return error;
}

#define WAIT_PARAMETERS (void *condition, pthread_mutex_t *mutex, uint64_t c, uint64_t d)
#define WAIT_BODY(name, flags)                                                                     \
    { return wait_on(condition, mutex, c, d, REAL(name), flags); }
#define WAIT_HOOK(name, flags) INTERPOSE(int, name, WAIT_PARAMETERS) WAIT_BODY(name, flags)
/* Their signals are not hooked, so these count as waits that may end at any time. */
#define OLD_WAIT_HOOK(name)                                                                        \
    HOOK_SYMBOL(HOOK_OLD_LIBC, #name, int, old_##name, WAIT_PARAMETERS)                            \
    WAIT_BODY(old_##name, TH_TRIED)

WAIT_HOOK(pthread_cond_wait, 0)
WAIT_HOOK(pthread_cond_timedwait, TH_TRIED)
WAIT_HOOK(pthread_cond_clockwait, TH_TRIED)
WAIT_HOOK(cnd_wait, 0)
WAIT_HOOK(cnd_timedwait, TH_TRIED)
OLD_WAIT_HOOK(pthread_cond_wait)
OLD_WAIT_HOOK(pthread_cond_timedwait)

/* A signal orders nothing: the waiter may as well have woken without it. It only tells a thread
 * that is about to wake from one that sleeps for good. */
#define NOTIFY_HOOK(name, woken)                                                                   \
    INTERPOSE(int, name, (pthread_cond_t * condition)) {                                           \
        if (__atomic_load_n(&condition->__data.__wrefs, __ATOMIC_RELAXED) >> WAITERS_SHIFT ||      \
            schedule_is_on) {                                                                      \
            gate_event(TH_NOTIFY, TH_CONDITION, (uint64_t)condition, woken);                       \
        }                                                                                          \
        return REAL(name)(condition);                                                              \
    }

NOTIFY_HOOK(pthread_cond_signal, 1)
NOTIFY_HOOK(pthread_cond_broadcast, 0)
NOTIFY_HOOK(cnd_signal, 1)
NOTIFY_HOOK(cnd_broadcast, 0)
