/* A timer that sends the calling thread SIGALRM twenty thousand times a second. */
#ifndef TRACEHOOK_E2E_STORM_H
#define TRACEHOOK_E2E_STORM_H

#include "support.h"

static inline timer_t start_storm(void) {
    const struct timespec interval = {.tv_nsec = 50000};
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SIGALRM};
    event._sigev_un._tid = gettid();
    timer_t timer;
    CHECK(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
    CHECK(timer_settime(timer, 0, &(struct itimerspec){interval, interval}, NULL) == 0);
    return timer;
}

#endif
