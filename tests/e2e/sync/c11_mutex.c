/* The mutexes of <threads.h>, which do not pass through the POSIX entry points. */
// CASE same lock|try|timed: clean
// CASE other lock|try|timed: race says=shared
#include "support.h"
#include <threads.h>

static mtx_t mutexes[2];
static volatile int shared;

static void store_under(mtx_t *mutex) {
    struct timespec deadline = deadline_in(CLOCK_REALTIME, LONG_WAIT_MS);
    CHECK((given("try")     ? mtx_trylock(mutex)
           : given("timed") ? mtx_timedlock(mutex, &deadline)
                            : mtx_lock(mutex)) == thrd_success);
    shared = 1; // RACE
    CHECK(mtx_unlock(mutex) == thrd_success);
}

static void first(void) { store_under(&mutexes[0]); }
static void second(void) { store_under(&mutexes[given("other")]); }

int main(void) {
    CHECK(mtx_init(&mutexes[0], mtx_timed) == thrd_success);
    CHECK(mtx_init(&mutexes[1], mtx_timed | mtx_recursive) == thrd_success);
    run_in_turn(first, second);
}
