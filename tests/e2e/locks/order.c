/* Two locks in both orders could deadlock, unless something keeps the two threads apart. */
// CASE plain: lock-order says="takes mutex 'second' while holding mutex 'first'"
// CASE one-gate|read-gate|late-join: lock-order
// CASE gate|joined|forked|alone|try|timed|reborn: clean
// MODES: full sync
#include "support.h"

static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t second = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t gate = PTHREAD_RWLOCK_INITIALIZER;

static void pass_gate(bool always) {
    CHECK((always || given("gate") ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(&gate) == 0);
}

static void forwards(void) {
    const bool has_gate = given("gate") || given("one-gate") || given("read-gate");
    if (has_gate) {
        pass_gate(given("one-gate"));
    }
    pthread_mutex_lock(&first);  // SHOWN
    pthread_mutex_lock(&second); // SHOWN
    pthread_mutex_unlock(&second);
    pthread_mutex_unlock(&first);
    if (has_gate) {
        pthread_rwlock_unlock(&gate);
    }
}

static void backwards(void) {
    const bool has_gate = given("gate") || given("read-gate");
    const struct timespec deadline = deadline_in(CLOCK_REALTIME, LONG_WAIT_MS);
    if (has_gate) {
        pass_gate(false);
    }
    if (given("reborn")) {
        pthread_mutex_destroy(&first);
        pthread_mutex_init(&first, NULL);
    }
    pthread_mutex_lock(&second); // SHOWN
    if (given("try") || given("timed")) {
        CHECK(given("try") ? !pthread_mutex_trylock(&first)
                           : !pthread_mutex_timedlock(&first, &deadline));
    } else {
        pthread_mutex_lock(&first); // SHOWN
    }
    pthread_mutex_unlock(&first);
    pthread_mutex_unlock(&second);
    if (has_gate) {
        pthread_rwlock_unlock(&gate);
    }
}

int main(void) {
    if (given("joined") || given("late-join")) {
        for (int round = 0; round < 20; round++) {
            join_thread(start_thread(forwards));
            join_thread(start_thread(backwards));
        }
    }
    if (given("forked")) {
        forwards();
        join_thread(start_thread(backwards));
    } else if (given("alone")) {
        forwards();
        backwards();
    } else if (!given("joined")) {
        run_in_turn(forwards, backwards);
    }
}
