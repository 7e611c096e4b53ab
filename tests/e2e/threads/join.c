/* Every kind of join orders the thread's work, however the thread ended. */
// CASE after join|try|timed|clock|c11 return|exit|c11-exit|cancel: clean
// CASE before join|try|timed|clock|c11 return: race says=shared
#include "support.h"
#include <threads.h>

static volatile int shared;

static void child(void) {
    shared = 1; // RACE
    reach_step(1);
    if (given("exit")) {
        pthread_exit(NULL);
    } else if (given("c11-exit")) {
        thrd_exit(0);
    } else if (given("cancel")) {
        pause();
    }
}

static int join(pthread_t thread) {
    struct timespec deadline = deadline_in(CLOCK_REALTIME, LONG_WAIT_MS);
    return given("try")     ? pthread_tryjoin_np(thread, NULL)
           : given("timed") ? pthread_timedjoin_np(thread, NULL, &deadline)
           : given("clock") ? pthread_clockjoin_np(thread, NULL, CLOCK_REALTIME, &deadline)
           : given("c11")   ? thrd_join(thread, NULL)
                            : pthread_join(thread, NULL);
}

int main(void) {
    pthread_t thread = start_thread(child);
    await_step(1);
    if (given("before")) {
        use(shared); // RACE
    }
    if (given("cancel")) {
        CHECK(pthread_cancel(thread) == 0);
    }
    while (join(thread) != 0) {
        usleep(100);
    }
    CHECK(shared == 1);
}
