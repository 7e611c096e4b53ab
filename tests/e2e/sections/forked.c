/* After fork(), the child keeps the caller's sections and drops those of other threads. */
// LINK: tracehook-sync
// CASE own|other: clean traces=2
#include "support.h"

#include <tracehook.h>

enum { HELD = 1, FORKED };

static int count;

static void hold(void) {
    TH_ATOMIC_SCOPE("held");
    reach_step(HELD);
    await_step(FORKED);
}

static void add(void) {
    TH_ATOMIC_SCOPE("add");
    count++;
}

static int run_child(bool is_inside) {
    run_together(add, add);
    if (is_inside) {
        TH_ATOMIC_END();
    }
    run_together(add, add);
    return count == 4 ? 0 : 1;
}

int main(void) {
    const bool is_inside = given("own");
    const pthread_t holder = start_thread(hold);
    await_step(HELD);
    if (is_inside) {
        reach_step(FORKED);
        TH_ATOMIC_BEGIN("forking");
    }
    const pid_t child = fork();
    if (child == 0) {
        exit(run_child(is_inside));
    }
    is_inside ? TH_ATOMIC_END() : reach_step(FORKED);
    join_thread(holder);
    return wait_for(child);
}
