#include "futex.h"

#include <errno.h>
#include <linux/futex.h>
#include <stddef.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { UNLOCKED, LOCKED, CONTENDED };

static void futex(atomic_uint *word, int operation, unsigned value) {
    const int saved_errno = errno;
    syscall(SYS_futex, word, operation, value, NULL, NULL, 0);
    errno = saved_errno;
}

void futex_wait(atomic_uint *word, unsigned expected) { futex(word, FUTEX_WAIT_PRIVATE, expected); }

void futex_wake(atomic_uint *word) { futex(word, FUTEX_WAKE_PRIVATE, 1); }

bool futex_try_lock(struct futex_lock *lock) {
    unsigned expected = UNLOCKED;
    return atomic_compare_exchange_strong(&lock->state, &expected, LOCKED);
}

void futex_lock(struct futex_lock *lock) {
    if (futex_try_lock(lock)) {
        return;
    }
    while (atomic_exchange(&lock->state, CONTENDED) != UNLOCKED) {
        futex_wait(&lock->state, CONTENDED);
    }
}

void futex_unlock(struct futex_lock *lock) {
    if (atomic_exchange(&lock->state, UNLOCKED) == CONTENDED) {
        futex_wake(&lock->state);
    }
}
