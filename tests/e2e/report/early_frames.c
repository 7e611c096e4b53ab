/* Stacks have the frames entered before the second thread began, and none that a jump left.
 * Recursion past the recorder's limit costs the outer frames, and leaves no wrong ones. */
// CASE plain|longjmp|deep: race stack=store,inner,outer,main
// CASE overflowing: race stack=store,inner 'says=^(?![\s\S]*descend\sat)'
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
        descend(given("overflowing") ? 100000 : given("deep") ? 60000 : 5, given("longjmp"));
    }
    store();
    reach_step(1);
    join_thread(thread);
}

NOINLINE static void outer(void) { inner(); }

int main(void) { outer(); }
