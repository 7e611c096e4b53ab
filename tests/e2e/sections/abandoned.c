/* A thread ends inside a section. The program goes on, but the trace is ill-formed. */
// LINK: tracehook-sync
// CASE returns|exits|is_cancelled: ill-formed condition=wf6 says=not.closed.its.section..left.
// CASE then_another: ill-formed condition=wf6 condition=wf8
// CASE stray_end: ill-formed condition=wf2
#include "support.h"

#include <tracehook.h>

static void leave_open(void) {
    TH_ATOMIC_BEGIN("left"); // SHOWN returns exits is_cancelled
    if (given("exits")) {
        pthread_exit(NULL);
    }
    if (given("is_cancelled")) {
        pthread_cancel(pthread_self());
        pthread_testcancel();
    }
}

static void end_too_often(void) {
    TH_ATOMIC_BEGIN("once");
    TH_ATOMIC_END();
    TH_ATOMIC_END(); // SHOWN stray_end
}

int main(void) {
    join_thread(start_thread(given("stray_end") ? end_too_often : leave_open));
    if (given("then_another")) {
        TH_ATOMIC_SCOPE("after");
        puts("entered");
    }
}
