/* A join that gives up orders nothing. */
// CASE try|timed|clock: race says=shared
#include "support.h"

static volatile int shared;

static void child(void) {
    shared = 1; // RACE
    reach_step(1);
    await_step(2);
}

int main(void) {
    pthread_t thread = start_thread(child);
    await_step(1);
    struct timespec now = deadline_in(CLOCK_REALTIME, 1);
    if (given("try")) {
        CHECK(pthread_tryjoin_np(thread, NULL) == EBUSY);
    } else if (given("timed")) {
        CHECK(pthread_timedjoin_np(thread, NULL, &now) == ETIMEDOUT);
    } else {
        CHECK(pthread_clockjoin_np(thread, NULL, CLOCK_REALTIME, &now) == ETIMEDOUT);
    }
    use(shared); // RACE
    reach_step(2);
    join_thread(thread);
}
