/* A thread that the C library starts for a timer is observed too. */
// CASE: planted
#include "support.h"

static void expire(union sigval unused) {
    (void)unused;
    plant_race();
    exit(0);
}

int main(void) {
    start_companion();
    struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = expire};
    timer_t timer;
    CHECK(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
    CHECK(timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 1000}, NULL) == 0);
    for (;;) {
        pause();
    }
}
