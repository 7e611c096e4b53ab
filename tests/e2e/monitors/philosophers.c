/* Dining philosophers with a monitor for each fork, whose contents share one array. */
// CASE: clean
// LINK: tracehook-sync
#include "support.h"

#include <tracehook.h>

enum { SEATS = 5, MEALS = 200 };

static bool is_taken[SEATS];
static th_monitor *forks[SEATS];
static int uses[SEATS];

static void *lay_fork(void *taken) {
    *(bool *)taken = false;
    return taken;
}

static void move_fork(uintptr_t index, bool takes) {
    bool *taken = th_monitor_enter(forks[index]);
    TH_AWAIT(forks[index], *taken != takes);
    *taken = takes;
    th_monitor_leave(forks[index]);
}

static void *dine(void *seat) {
    const uintptr_t lower = (uintptr_t)seat % (SEATS - 1);
    const uintptr_t upper = (uintptr_t)seat == SEATS - 1 ? SEATS - 1 : lower + 1;
    for (int meal = 0; meal < MEALS; meal++) {
        move_fork(lower, true);
        move_fork(upper, true);
        uses[lower]++;
        uses[upper]++;
        move_fork(lower, false);
        move_fork(upper, false);
    }
    return NULL;
}

int main(void) {
    pthread_t threads[SEATS];
    for (int seat = 0; seat < SEATS; seat++) {
        forks[seat] = th_monitor_new(lay_fork, &is_taken[seat]);
    }
    for (uintptr_t seat = 0; seat < SEATS; seat++) {
        CHECK(pthread_create(&threads[seat], NULL, dine, (void *)seat) == 0);
    }
    for (int seat = 0; seat < SEATS; seat++) {
        join_thread(threads[seat]);
    }
    for (int seat = 0; seat < SEATS; seat++) {
        CHECK(uses[seat] == 2 * MEALS);
    }
}
