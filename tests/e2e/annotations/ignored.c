// CASE reads writes: clean
// CASE reads|writes: race
// CASE reads writes again: race
#include "support.h"

#include <valgrind/drd.h>

/* Volatile, so that the load and the store are two instructions. */
static volatile long shared;

static NOINLINE void increment(void) {
    shared++; // RACE
}

static void unseen(void) {
    if (given("reads")) {
        ANNOTATE_IGNORE_READS_BEGIN();
    }
    if (given("writes")) {
        ANNOTATE_IGNORE_WRITES_BEGIN();
    }
    increment();
    ANNOTATE_IGNORE_READS_AND_WRITES_END();
    if (given("again")) {
        increment();
    }
}

int main(void) {
    run_in_turn(increment, unseen);
    return 0;
}
