// CASE own|clean|malloclike|mempool whole: clean
// CASE own|clean|malloclike|mempool half: race says=heap
#include "support.h"

#include <tracehook.h>
#include <valgrind/helgrind.h>

static long *pool;

static void first(void) {
    pool[1]++; // RACE
}

static void second(void) {
    const size_t size = given("half") ? sizeof *pool / 2 : sizeof *pool;
    if (given("own")) {
        TH_FRESH_MEMORY(&pool[1], size);
    } else if (given("clean")) {
        VALGRIND_HG_CLEAN_MEMORY(&pool[1], size);
    } else if (given("malloclike")) {
        VALGRIND_MALLOCLIKE_BLOCK(&pool[1], size, 0, 0);
    } else {
        VALGRIND_MEMPOOL_ALLOC(pool, &pool[1], size);
    }
    pool[1]++; // RACE
}

int main(void) {
    pool = calloc(4, sizeof *pool);
    run_in_turn(first, second);
    if (given("malloclike")) {
        VALGRIND_FREELIKE_BLOCK(&pool[1], 0);
    }
    free(pool);
    return 0;
}
