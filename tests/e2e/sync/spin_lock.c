/* A spin lock orders, but only with that same lock. */
// CASE same lock|try: clean
// CASE other lock|try: race says=shared
#include "support.h"

static pthread_spinlock_t locks[2];
static volatile int shared;

static void store_under(pthread_spinlock_t *lock) {
    CHECK((given("try") ? pthread_spin_trylock(lock) : pthread_spin_lock(lock)) == 0);
    shared = 1; // RACE
    pthread_spin_unlock(lock);
}

static void first(void) { store_under(&locks[0]); }
static void second(void) { store_under(&locks[given("other")]); }

int main(void) {
    pthread_spin_init(&locks[0], PTHREAD_PROCESS_PRIVATE);
    pthread_spin_init(&locks[1], PTHREAD_PROCESS_PRIVATE);
    run_in_turn(first, second);
}
