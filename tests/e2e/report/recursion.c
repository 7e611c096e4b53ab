/* A recursion with a stack for each of its many leaves is shown once, between its true ends. */
// CASE: race stack=store 'says=#1\swalk[\s\S]*#[3-5]\smain'
#include "support.h"

enum { DEPTH = 19 };

static volatile int shared;
static volatile char leaves[1 << DEPTH];

static void visitor(void) {
    await_step(1);
    use(shared); // RACE
}

NOINLINE static void store(void) {
    shared = 1; // RACE
}

NOINLINE static void walk(size_t first, size_t count) {
    if (count > 1) {
        walk(first, count / 2);
        walk(first + count / 2, count / 2);
    } else if (first + 1 < COUNT(leaves)) {
        leaves[first] = 1;
    } else {
        store();
    }
    use((long)count);
}

int main(void) {
    pthread_t thread = start_thread(visitor);
    walk(0, COUNT(leaves));
    reach_step(1);
    join_thread(thread);
}
