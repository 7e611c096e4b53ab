/* A thread outlives the section that forked it. Its own sections stay subsections of that one, so
 * only the fork orders them. */
// LINK: tracehook-sync
// CASE written_before_fork: clean
// CASE written_after_fork: race says=q.is.a.subsection.of.p,.through.T1,.which.escaped
// CASE forked_outside: clean
// CASE pending_at_close: clean
#include "support.h"

#include <tracehook.h>

enum { CHILD_INSIDE = 1, P_CLOSED };

static int x;

static void child(void) {
    const bool early = given("pending_at_close");
    await_step(early ? 0 : P_CLOSED);
    TH_ATOMIC_BEGIN("q");
    if (early) {
        reach_step(CHILD_INSIDE);
        await_step(P_CLOSED);
    }
    printf("%d\n", x); // RACE written_after_fork
    TH_ATOMIC_END();
}

int main(void) {
    const bool outside = given("forked_outside");
    pthread_t thread = outside ? start_thread(child) : pthread_self();
    TH_ATOMIC_BEGIN("p");
    x = 1;
    escape(&x);
    thread = outside ? thread : start_thread(child);
    if (outside || given("written_after_fork")) {
        x = 2; // RACE written_after_fork
    }
    await_step(given("pending_at_close") ? CHILD_INSIDE : 0);
    TH_ATOMIC_END();
    reach_step(P_CLOSED);
    join_thread(thread);
}
