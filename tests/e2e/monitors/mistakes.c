/* Leaving a monitor that one does not hold, or freeing one in use, is refused. */
// CASE leave: misuse says="releases the monitor made at"
// CASE held|awaited: misuse says="tries to free the monitor"
// CASE await: misuse status=134 says="waits without holding the monitor"
// MODES: full sync
// LINK: tracehook-sync
#include "support.h"

#include <tracehook.h>

static th_monitor *monitor;

static void await_flag(void) {
    const bool *flag = th_monitor_enter(monitor);
    th_monitor_enter(monitor);
    reach_step(1);
    TH_AWAIT(monitor, *flag);
    th_monitor_leave(monitor);
    th_monitor_leave(monitor);
}

static void expect_complaint(void (*call)(th_monitor *), const char *complaint) {
    char message[200] = "";
    int ends[2];
    CHECK(pipe(ends) == 0 && dup2(ends[1], STDERR_FILENO) == STDERR_FILENO);
    call(monitor);
    CHECK(read(ends[0], message, sizeof message - 1) > 0 && strstr(message, complaint));
}

int main(void) {
    monitor = th_monitor_new(NULL, calloc(1, sizeof(bool)));
    if (given("await")) {
        TH_AWAIT(monitor, given("never"));
    }
    const pthread_t waiter = start_thread(await_flag);
    await_step(1);
    bool *flag = th_monitor_enter(monitor);
    if (!given("held")) {
        th_monitor_leave(monitor);
    }
    if (given("leave")) {
        expect_complaint(th_monitor_leave, "th_monitor_leave: this thread does not hold");
    } else {
        expect_complaint(th_monitor_free, "th_monitor_free: the monitor is in use");
    }
    if (!given("held")) {
        th_monitor_enter(monitor);
    }
    *flag = true;
    th_monitor_leave(monitor);
    join_thread(waiter);
    th_monitor_free(monitor);
}
