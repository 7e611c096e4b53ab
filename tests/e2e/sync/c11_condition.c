/* The conditions of <threads.h>. */
// CASE inside wait|time-out: clean
// CASE outside wait|time-out: race says=shared
#include "support.h"
#include <threads.h>

static mtx_t mutex;
static cnd_t condition;
static bool ready;
static volatile int shared;

static void waiter(void) {
    mtx_lock(&mutex);
    shared = 1;
    reach_step(1);
    while (!ready) {
        struct timespec soon = deadline_in(CLOCK_REALTIME, 1);
        given("wait") ? cnd_wait(&condition, &mutex) : cnd_timedwait(&condition, &mutex, &soon);
    }
    await_step(2);
    use(shared); // RACE
    mtx_unlock(&mutex);
}

static void waker(void) {
    await_step(1);
    mtx_lock(&mutex);
    shared = 2;
    ready = true;
    if (given("wait")) {
        cnd_broadcast(&condition);
    }
    mtx_unlock(&mutex);
    if (given("outside")) {
        shared = 3; // RACE
    }
    reach_step(2);
}

int main(void) {
    CHECK(mtx_init(&mutex, mtx_plain) == thrd_success && cnd_init(&condition) == thrd_success);
    run_together(waiter, waker);
}
