/* Many threads update plain counters in nested sections, however the block is left. */
// LINK: tracehook-sync
// CASE pairs|scopes: clean
#include "support.h"

#include <tracehook.h>

enum { THREADS = 6, ROUNDS = 3000, DEPTH = 5 };

static long total;
static long inside;

static void add_in_pairs(int depth) {
    TH_ATOMIC_BEGIN("pair");
    CHECK(inside++ == DEPTH - depth);
    depth > 1 ? add_in_pairs(depth - 1) : (void)total++;
    inside--;
    TH_ATOMIC_END();
}

static void add_in_scopes(void) {
    TH_ATOMIC_SCOPE("outer");
    for (;;) {
        TH_ATOMIC_SCOPE("inner");
        const long before = total;
        if (before % 100 == 0) {
            sched_yield();
        }
        total = before + 1;
        return;
    }
}

static void work(void) {
    const bool in_pairs = given("pairs");
    for (int round = 0; round < ROUNDS; round++) {
        errno = EDOM;
        in_pairs ? add_in_pairs(DEPTH) : add_in_scopes();
        CHECK(errno == EDOM);
    }
}

int main(void) {
    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        threads[i] = start_thread(work);
    }
    for (size_t i = 0; i < THREADS; i++) {
        join_thread(threads[i]);
    }
    CHECK(total == THREADS * ROUNDS);
    printf("%ld\n", total);
}
