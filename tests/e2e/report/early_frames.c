/* Stacks have the frames entered before the second thread began, and none that a jump left. */
// CASE plain|longjmp|deep: race stack=store,inner,outer,main
#include "support.h"
#include <setjmp.h>

static volatile int shared;
static jmp_buf back;

static void visitor(void) {
    await_step(1);
    use(shared); // RACE
}

NOINLINE static void descend(int depth, bool jump) {
    if (depth > 0) {
        descend(depth - 1, jump);
    } else if (jump) {
        longjmp(back, 1);
    }
    use(depth);
}

NOINLINE static void store(void) {
    shared = 1; // RACE
}

NOINLINE static void inner(void) {
    pthread_t thread = start_thread(visitor);
    if (!given("plain") && setjmp(back) == 0) {
        descend(given("deep") ? 100000 : 5, given("longjmp"));
    }
    store();
    reach_step(1);
    join_thread(thread);
}

NOINLINE static void outer(void) { inner(); }

int main(void) { outer(); }
