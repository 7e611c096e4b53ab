/* A cancelled wait retakes its mutex before the clean-up handlers run. */
// CASE inside wait|timed: clean
// CASE outside wait|timed: race says=shared
#include "support.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static volatile int shared;

static void clean_up(void *unused) {
    (void)unused;
    await_step(2);
    use(shared); // RACE
    pthread_mutex_unlock(&mutex);
}

static void waiter(void) {
    struct timespec deadline = deadline_in(CLOCK_REALTIME, LONG_WAIT_MS);
    pthread_mutex_lock(&mutex);
    pthread_cleanup_push(clean_up, NULL);
    reach_step(1);
    for (;;) {
        given("timed") ? pthread_cond_timedwait(&condition, &mutex, &deadline)
                       : pthread_cond_wait(&condition, &mutex);
    }
    pthread_cleanup_pop(0);
}

int main(void) {
    pthread_t thread = start_thread(waiter);
    await_step(1);
    pthread_mutex_lock(&mutex);
    pthread_cancel(thread);
    shared = 1;
    pthread_mutex_unlock(&mutex);
    if (given("outside")) {
        shared = 2; // RACE
    }
    reach_step(2);
    join_thread(thread);
}
