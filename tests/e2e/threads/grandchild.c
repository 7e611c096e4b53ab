/* Order passes through a thread that does nothing but create and join. */
// CASE by-parent|by-grandparent: clean
// CASE never: race says=shared
#include "support.h"

static volatile int shared;
static pthread_t grandchild;

static void write_shared(void) {
    shared = 2; // RACE
    reach_step(1);
}

static void child(void) {
    grandchild = start_thread(write_shared);
    if (given("by-parent")) {
        join_thread(grandchild);
    }
}

int main(void) {
    shared = 1;
    join_thread(start_thread(child));
    await_step(1);
    if (given("by-grandparent")) {
        join_thread(grandchild);
    }
    CHECK(shared == 2); // RACE
}
