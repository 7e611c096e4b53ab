// CASE mutex|writers same: clean
// CASE mutex|writers other: race
// CASE readers same: race says=read.lock
#include "support.h"

#include <valgrind/helgrind.h>

/* The turns exclude in fact, so the annotations are all that the detector sees of these. */
static int locks[2];
static long shared;

static void update(int *lock) {
    if (given("mutex")) {
        VALGRIND_HG_MUTEX_LOCK_PRE(lock, 0);
        VALGRIND_HG_MUTEX_LOCK_POST(lock);
    } else {
        ANNOTATE_RWLOCK_ACQUIRED(lock, given("writers"));
    }
    shared++; // RACE
    if (given("mutex")) {
        VALGRIND_HG_MUTEX_UNLOCK_PRE(lock);
        VALGRIND_HG_MUTEX_UNLOCK_POST(lock);
    } else {
        ANNOTATE_RWLOCK_RELEASED(lock, given("writers"));
    }
}

static void first(void) { update(&locks[0]); }

static void second(void) { update(&locks[given("other")]); }

int main(void) {
    VALGRIND_HG_MUTEX_INIT_POST(&locks[0], 0);
    ANNOTATE_RWLOCK_CREATE(&locks[1]);
    run_in_turn(first, second);
    VALGRIND_HG_MUTEX_DESTROY_PRE(&locks[0]);
    ANNOTATE_RWLOCK_DESTROY(&locks[1]);
    return 0;
}
