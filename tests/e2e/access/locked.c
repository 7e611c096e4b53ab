/* A locked instruction orders by its address. */
// CASE same xadd|xchg|cmpxchg|or|cmpxchg16b: clean
// CASE other xadd|xchg|cmpxchg|or|cmpxchg16b: race says=shared
#include "support.h"

static _Alignas(16) long words[4];
static volatile int shared;

static void update(long *word) {
    if (given("xadd")) {
        use(__sync_fetch_and_add(word, 1));
    } else if (given("xchg")) {
        use(__sync_lock_test_and_set(word, 1));
    } else if (given("cmpxchg")) {
        CHECK(__sync_bool_compare_and_swap(word, 0, 0));
    } else if (given("or")) {
        __sync_fetch_and_or(word, 1);
    } else {
        __asm__ volatile("lock cmpxchg16b (%0)"
                         :
                         : "r"(word), "a"(0), "d"(0), "b"(0), "c"(0)
                         : "memory");
    }
}

static void first(void) {
    shared = 1; // RACE
    update(&words[0]);
}

static void second(void) {
    update(&words[given("same") ? 0 : 2]);
    use(shared); // RACE
}

int main(void) { run_in_turn(first, second); }
