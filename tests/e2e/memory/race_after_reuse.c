/* Having written a block's predecessor at the same address hides no race on the new block. */
// CASE: race says=(?i)heap
#include "support.h"

static int ends[2];

static void visitor(void) {
    volatile int *block;
    CHECK(read(ends[0], &block, sizeof block) == sizeof block);
    await_step(1);
    *block = 2; // RACE
}

NOINLINE static void store(volatile int *block) {
    *block = 1; // RACE
}

int main(void) {
    CHECK(pipe(ends) == 0);
    pthread_t thread = start_thread(visitor);
    volatile int *block = malloc(sizeof *block);
    store(block);
    free((void *)block);
    block = malloc(sizeof *block); // SHOWN
    CHECK(write(ends[1], &block, sizeof block) == sizeof block);
    store(block);
    reach_step(1);
    join_thread(thread);
    free((void *)block);
}
