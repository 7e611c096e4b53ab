/* Two holders of a read-write lock are ordered unless both only read-locked it. */
// CASE first-writes second-reads|second-writes wait|try|timed|clock: clean
// CASE first-reads second-writes wait|try|timed|clock: clean
// CASE first-reads second-reads wait|try|timed|clock: race says=shared
#include "support.h"

static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
static volatile int shared;

static int take_to_read(const struct timespec *deadline) {
    return given("try")     ? pthread_rwlock_tryrdlock(&lock)
           : given("timed") ? pthread_rwlock_timedrdlock(&lock, deadline)
           : given("clock") ? pthread_rwlock_clockrdlock(&lock, CLOCK_REALTIME, deadline)
                            : pthread_rwlock_rdlock(&lock);
}

static int take_to_write(const struct timespec *deadline) {
    return given("try")     ? pthread_rwlock_trywrlock(&lock)
           : given("timed") ? pthread_rwlock_timedwrlock(&lock, deadline)
           : given("clock") ? pthread_rwlock_clockwrlock(&lock, CLOCK_REALTIME, deadline)
                            : pthread_rwlock_wrlock(&lock);
}

static void store(bool exclusive) {
    struct timespec deadline = deadline_in(CLOCK_REALTIME, LONG_WAIT_MS);
    CHECK((exclusive ? take_to_write(&deadline) : take_to_read(&deadline)) == 0);
    shared = 1; // RACE
    pthread_rwlock_unlock(&lock);
}

static void first(void) { store(given("first-writes")); }
static void second(void) { store(given("second-writes")); }

int main(void) { run_in_turn(first, second); }
