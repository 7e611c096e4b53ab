/* A cycle of read-write locks blocks only if each lock has a writer. */
// CASE readers|one-written: clean
// CASE both-written: lock-order says="read-write lock 'locks"
// MODES: full sync
#include "support.h"

static pthread_rwlock_t locks[2] = {PTHREAD_RWLOCK_INITIALIZER, PTHREAD_RWLOCK_INITIALIZER};

static void nest(int outer, bool writes) {
    pthread_rwlock_rdlock(&locks[outer]);
    (writes ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(&locks[!outer]);
    pthread_rwlock_unlock(&locks[!outer]);
    pthread_rwlock_unlock(&locks[outer]);
}

static void first(void) { nest(0, !given("readers")); }

static void second(void) { nest(1, given("both-written")); }

int main(void) { run_in_turn(first, second); }
