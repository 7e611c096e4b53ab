/* A post orders what came before it for every way of waiting. */
// CASE before wait|try|timed|clock: clean
// CASE after wait|try|timed|clock: race says=shared
#include "support.h"
#include <semaphore.h>

static sem_t semaphore;
static volatile int shared;

static void poster(void) {
    shared = 1;
    CHECK(sem_post(&semaphore) == 0);
    if (given("after")) {
        shared = 2; // RACE
    }
}

static void waiter(void) {
    struct timespec deadline = deadline_in(CLOCK_REALTIME, LONG_WAIT_MS);
    CHECK((given("try")     ? sem_trywait(&semaphore)
           : given("timed") ? sem_timedwait(&semaphore, &deadline)
           : given("clock") ? sem_clockwait(&semaphore, CLOCK_REALTIME, &deadline)
                            : sem_wait(&semaphore)) == 0);
    use(shared); // RACE
}

int main(void) {
    CHECK(sem_init(&semaphore, 0, 0) == 0);
    run_in_turn(poster, waiter);
}
