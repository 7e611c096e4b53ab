/* A detached thread's end orders nothing, even for the thread that inherits its handle. */
// CASE joined: clean
// CASE detached|c11-detached: race says=shared
#include "support.h"
#include <threads.h>

static volatile int shared;

static void child(void) {
    shared = 1; // RACE
    reach_step(1);
}

static void successor(void) {}

int main(void) {
    pthread_t thread = start_thread(child);
    await_step(1);
    usleep(10000);
    CHECK((given("joined")     ? pthread_join(thread, NULL)
           : given("detached") ? pthread_detach(thread)
                               : thrd_detach(thread)) == 0);
    join_thread(start_thread(successor));
    use(shared); // RACE
}
