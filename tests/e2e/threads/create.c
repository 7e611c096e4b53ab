/* Creation orders what came before it, and nothing after. */
// CASE before posix|c11: clean
// CASE after posix|c11: race says=shared
#include "support.h"
#include <threads.h>

static volatile int shared;

static void child(void) {
    await_step(1);
    use(shared); // RACE
}

static int c11_child(void *unused) {
    (void)unused;
    child();
    return 0;
}

int main(void) {
    thrd_t thread;
    shared = 1;
    if (given("c11")) {
        CHECK(thrd_create(&thread, c11_child, NULL) == thrd_success);
    } else {
        thread = start_thread(child);
    }
    if (given("after")) {
        shared = 2; // RACE
    }
    reach_step(1);
    join_thread(thread);
}
