/* Sleeping and locking that the recorder does not see. A pthread lock here would be logged, and
 * would order sections that the model leaves unordered.
 *
 * Nothing here changes errno or is a cancellation point. */
#ifndef TRACEHOOK_SYNC_FUTEX_H
#define TRACEHOOK_SYNC_FUTEX_H

#include <stdatomic.h>
#include <stdbool.h>

/* Sleeps while *word is `expected`. May return early. */
void futex_wait(atomic_uint *word, unsigned expected);
/* Wakes one sleeper. `word` need not be valid any more. */
void futex_wake(atomic_uint *word);

/* All zeros is unlocked. */
struct futex_lock {
    atomic_uint state;
};

bool futex_try_lock(struct futex_lock *lock);
void futex_lock(struct futex_lock *lock);
void futex_unlock(struct futex_lock *lock);

#endif
