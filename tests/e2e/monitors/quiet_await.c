/* Threads that await false predicates sleep, and a change made just before an await wakes them. */
// CASE: clean
// LINK: tracehook-sync
#include "support.h"

#include <tracehook.h>

enum { WAITERS = 4 };

static th_monitor *monitor;

struct state {
    int arrived, tests, turn;
};

/* The turns go against the order of arrival. */
static void take_turn(void) {
    struct state *state = th_monitor_enter(monitor);
    const int own = WAITERS - state->arrived++;
    TH_AWAIT(monitor, state->tests++, state->turn == own);
    state->turn++;
    TH_AWAIT(monitor, state->turn > WAITERS);
    th_monitor_leave(monitor);
}

int main(void) {
    pthread_t threads[WAITERS];
    monitor = th_monitor_new(NULL, calloc(1, sizeof(struct state)));
    for (int i = 0; i < WAITERS; i++) {
        threads[i] = start_thread(take_turn);
    }
    usleep(50000);
    struct state *state = th_monitor_enter(monitor);
    TH_AWAIT(monitor, state->arrived == WAITERS);
    /* Each tests once on arriving, and at most once for each later arrival and for this await. */
    CHECK(state->tests <= WAITERS * (WAITERS + 1));
    state->turn = 1;
    th_monitor_leave(monitor);
    for (int i = 0; i < WAITERS; i++) {
        join_thread(threads[i]);
    }
}
