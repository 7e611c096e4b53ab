#include "base/lock.h"

#include "base/sys.h"

#include <linux/futex.h>

enum { UNLOCKED, LOCKED, CONTENDED };
enum { SPINS = 200 };

struct lock recorder_lock;

void lock_take(struct lock *lock) {
    for (int spin = 0; spin < SPINS; spin++) {
        unsigned expected = UNLOCKED;
        if (atomic_compare_exchange_weak(&lock->state, &expected, LOCKED)) {
            return;
        }
        __builtin_ia32_pause();
    }
    while (atomic_exchange(&lock->state, CONTENDED) != UNLOCKED) {
        SYS(SYS_futex, &lock->state, FUTEX_WAIT_PRIVATE, CONTENDED);
    }
}

void lock_drop(struct lock *lock) {
    if (atomic_exchange(&lock->state, UNLOCKED) == CONTENDED) {
        SYS(SYS_futex, &lock->state, FUTEX_WAKE_PRIVATE, 1);
    }
}
