/* Whoever inherits a robust mutex from a dead owner sees what that did. */
// CASE inherited: clean
// CASE early: race says=shared
#include "support.h"

static pthread_mutex_t mutex;
static volatile int shared;

static void owner(void) {
    pthread_mutex_lock(&mutex);
    shared = 1; // RACE
    reach_step(1);
}

static void heir(void) {
    await_step(1);
    if (given("early")) {
        use(shared); // RACE
    }
    CHECK(pthread_mutex_lock(&mutex) == EOWNERDEAD);
    CHECK(pthread_mutex_consistent(&mutex) == 0);
    shared = 2;
    pthread_mutex_unlock(&mutex);
}

int main(void) {
    pthread_mutexattr_t robust;
    pthread_mutexattr_init(&robust);
    pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
    CHECK(pthread_mutex_init(&mutex, &robust) == 0);
    run_together(owner, heir);
}
