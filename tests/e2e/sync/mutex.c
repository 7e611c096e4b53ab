/* Every way of taking a mutex orders, but only with that same mutex. */
// CASE same lock|try|timed|clock: clean
// CASE other lock|try|timed|clock: race says=shared
#include "support.h"

static pthread_mutex_t mutexes[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
static int shared;

static int take(pthread_mutex_t *mutex) {
    struct timespec deadline = deadline_in(CLOCK_REALTIME, LONG_WAIT_MS);
    return given("try")     ? pthread_mutex_trylock(mutex)
           : given("timed") ? pthread_mutex_timedlock(mutex, &deadline)
           : given("clock") ? pthread_mutex_clocklock(mutex, CLOCK_REALTIME, &deadline)
                            : pthread_mutex_lock(mutex);
}

static void first(void) {
    CHECK(take(&mutexes[0]) == 0);
    shared = 1; // RACE
    pthread_mutex_unlock(&mutexes[0]);
}

static void second(void) {
    pthread_mutex_t *mutex = &mutexes[given("other")];
    CHECK(take(mutex) == 0);
    CHECK(shared == 1); // RACE
    pthread_mutex_unlock(mutex);
}

int main(void) { run_in_turn(first, second); }
