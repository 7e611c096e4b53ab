/* A monitor admits readers together and writers alone to data that lies outside it. */
// CASE: clean
// LINK: tracehook-sync
#include "support.h"

#include <tracehook.h>

enum { ROUNDS = 300, WRITER = -1 };

static th_monitor *monitor;
static int occupants;
static volatile long left, right;

static void pass(bool writes) {
    for (int round = 0; round < ROUNDS; round++) {
        int *inside = th_monitor_enter(monitor);
        TH_AWAIT(monitor, writes ? *inside == 0 : *inside != WRITER);
        *inside = writes ? WRITER : *inside + 1;
        th_monitor_leave(monitor);

        CHECK(left == right);
        if (writes) {
            left++;
            sched_yield();
            right++;
        }

        th_monitor_enter(monitor);
        *inside = writes ? 0 : *inside - 1;
        th_monitor_leave(monitor);
    }
}

static void read_often(void) { pass(false); }

static void write_often(void) { pass(true); }

static void run_pair(void) { run_together(read_often, write_often); }

int main(void) {
    monitor = th_monitor_new(NULL, &occupants);
    run_together(run_pair, run_pair);
    CHECK(right == 2L * ROUNDS);
}
