/* A long cycle needs as many threads as it has locks. */
// CASE five-threads: lock-order says="cycle of 5 locks" says="seen 1 time"
// CASE four-threads|ordered: clean
// MODES: full sync
#include "support.h"

enum { SEATS = 5 };

static pthread_mutex_t forks[SEATS];

static void *dine(void *argument) {
    const unsigned seat = (unsigned)(uintptr_t)argument;
    const bool swaps = given("ordered") && seat == SEATS - 1;
    await_step(seat);
    pthread_mutex_lock(&forks[swaps ? 0 : seat]);
    pthread_mutex_lock(&forks[swaps ? seat : (seat + 1) % SEATS]);
    pthread_mutex_unlock(&forks[seat]);
    pthread_mutex_unlock(&forks[(seat + 1) % SEATS]);
    reach_step(seat + 1);
    return NULL;
}

int main(void) {
    pthread_t threads[SEATS - 1];
    const uintptr_t guests = given("four-threads") ? SEATS - 2 : SEATS - 1;
    for (uintptr_t seat = 0; seat < guests; seat++) {
        CHECK(pthread_create(&threads[seat], NULL, dine, (void *)seat) == 0);
    }
    for (uintptr_t seat = guests; seat < SEATS; seat++) {
        dine((void *)seat);
    }
    for (uintptr_t seat = 0; seat < guests; seat++) {
        join_thread(threads[seat]);
    }
}
