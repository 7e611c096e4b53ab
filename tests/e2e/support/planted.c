/* The race that ends a program, to show that its thread was still observed. */
#include "support.h"

enum { PLANTING = 1000000, PLANTED };

static volatile int planted;

static void accompany(void) {
    await_step(PLANTING);
    planted = 1; // RACE
    reach_step(PLANTED);
}

void start_companion(void) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    reach_step(0);
    CHECK(pthread_sigmask(SIG_SETMASK, &all, &before) == 0);
    CHECK(pthread_detach(start_thread(accompany)) == 0);
    CHECK(pthread_sigmask(SIG_SETMASK, &before, NULL) == 0);
}

void plant_race(void) {
    reach_step(PLANTING);
    await_step(PLANTED);
    planted = 2; // RACE
}
