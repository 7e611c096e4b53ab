/* An escaped local is watched in unoptimised code, which reaches it through rbp. */
// COMPILE: -O0
// CASE same: race says=(?i)stack
// CASE neighbour: clean
#include "support.h"

static int *escaped;

static void visitor(void) {
    *escaped = 1; // RACE
    reach_step(1);
}

int main(void) {
    int locals[2] = {0, 0};
    escaped = &locals[given("neighbour")];
    pthread_t thread = start_thread(visitor);
    await_step(1);
    locals[0] = 2; // RACE
    join_thread(thread);
    escaped = NULL;
}
