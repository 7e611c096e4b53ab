/* A wait releases its mutex and retakes it, also when it times out. */
// CASE inside wait|timed|clock signal|broadcast: clean
// CASE inside timed|clock time-out: clean
// CASE outside wait|timed|clock signal: race says=shared
// CASE outside timed time-out: race says=shared
#include "support.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static bool ready;
static volatile int shared;

static int wait_once(void) {
    struct timespec deadline = deadline_in(CLOCK_REALTIME, given("time-out") ? 1 : LONG_WAIT_MS);
    return given("timed")   ? pthread_cond_timedwait(&condition, &mutex, &deadline)
           : given("clock") ? pthread_cond_clockwait(&condition, &mutex, CLOCK_REALTIME, &deadline)
                            : pthread_cond_wait(&condition, &mutex);
}

static void waiter(void) {
    pthread_mutex_lock(&mutex);
    shared = 1;
    reach_step(1);
    while (!ready) {
        int result = wait_once();
        CHECK(result == 0 || (result == ETIMEDOUT && given("time-out")));
    }
    await_step(2);
    use(shared); // RACE
    pthread_mutex_unlock(&mutex);
}

static void waker(void) {
    await_step(1);
    pthread_mutex_lock(&mutex);
    shared = 2;
    ready = true;
    if (given("signal")) {
        pthread_cond_signal(&condition);
    } else if (given("broadcast")) {
        pthread_cond_broadcast(&condition);
    }
    pthread_mutex_unlock(&mutex);
    if (given("outside")) {
        shared = 3; // RACE
    }
    reach_step(2);
}

int main(void) { run_together(waiter, waker); }
