/* A waiter sleeps, and gets its turn against threads that never pause between their sections. */
// LINK: tracehook-sync
// CASE sleeps|is_served: clean
#include "support.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <tracehook.h>

enum { HELD = 1, ABOUT_TO_WAIT, TURNS = 20 };

static _Atomic long waiter_id;
static int turns_taken;

static void wait_once(void) {
    waiter_id = syscall(SYS_gettid);
    await_step(HELD);
    reach_step(ABOUT_TO_WAIT);
    TH_ATOMIC_SCOPE("waiter");
}

static bool is_in_futex_call(long thread) {
    char path[64];
    char text[16] = "";
    snprintf(path, sizeof path, "/proc/self/task/%ld/syscall", thread);
    const int file = open(path, O_RDONLY);
    REQUIRE(file >= 0 && read(file, text, sizeof text - 1) > 0);
    close(file);
    return strtol(text, NULL, 10) == SYS_futex;
}

static void keep_waiter_asleep(void) {
    const pthread_t waiter = start_thread(wait_once);
    TH_ATOMIC_BEGIN("holder");
    reach_step(HELD);
    await_step(ABOUT_TO_WAIT);
    while (!is_in_futex_call(atomic_fetch_add(&waiter_id, 0))) {
        sched_yield();
    }
    TH_ATOMIC_END();
    join_thread(waiter);
}

static void hog(void) {
    for (bool done = false; !done;) {
        TH_ATOMIC_SCOPE("hog");
        done = turns_taken == TURNS;
    }
}

static void take_turns(void) {
    const pthread_t hogs[] = {start_thread(hog), start_thread(hog)};
    for (int turn = 0; turn < TURNS; turn++) {
        sched_yield();
        TH_ATOMIC_SCOPE("turn");
        turns_taken++;
    }
    join_thread(hogs[0]);
    join_thread(hogs[1]);
}

int main(void) { given("sleeps") ? keep_waiter_asleep() : take_turns(); }
