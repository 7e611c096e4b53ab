/* Cancellation and pthread_exit unwind the thread, whose destructors stay observed. */
// CASE read|sleep|semaphore|join|test|asynchronous|exit: planted
#include "support.h"
#include <semaphore.h>

static int ends[2];
static sem_t never_posted;
static pthread_t main_thread;
static volatile long spins;

struct Planter {
    ~Planter() { plant_race(); }
};

NOINLINE static void block() {
    char byte;
    if (given("read")) {
        use(read(ends[0], &byte, 1));
    } else if (given("sleep")) {
        sleep(LONG_WAIT_MS / 1000);
    } else if (given("semaphore")) {
        sem_wait(&never_posted);
    } else if (given("join")) {
        pthread_join(main_thread, nullptr);
    } else if (given("test")) {
        pthread_testcancel();
    } else if (given("exit")) {
        pthread_exit(PTHREAD_CANCELED);
    } else {
        pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, nullptr);
        for (;;) {
            spins = spins + 1;
        }
    }
}

static void victim() {
    Planter planter;
    reach_step(1);
    for (;;) {
        block();
    }
}

int main() {
    start_companion();
    main_thread = pthread_self();
    CHECK(pipe(ends) == 0 && sem_init(&never_posted, 0, 0) == 0);
    pthread_t thread = start_thread(victim);
    await_step(1);
    usleep(5000);
    void *result;
    CHECK(given("exit") || pthread_cancel(thread) == 0);
    CHECK(pthread_join(thread, &result) == 0 && result == PTHREAD_CANCELED);
}
