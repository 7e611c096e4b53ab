/* Races around a release store that the filter would hide: in repeats, and after hot loops. */
// CASE repeat|loop|turns: clean
// CASE repeat|loop|turns racy: race
#include "support.h"

#include <sched.h>
#include <stdatomic.h>

enum { HOT_ROUNDS = 1000000, TURNS = 12000 };

static atomic_long progress;
static char text[64];
static long total;

static void write_twice(void) {
    for (long round = given("racy") ? 2 : 1; round > 0; round--) {
        memset(text, 'a', sizeof text - (size_t)given("racy")); // RACE repeat
        if (atomic_load_explicit(&progress, memory_order_relaxed) == 0) {
            atomic_store_explicit(&progress, 1, memory_order_release);
        }
    }
}

static void read_text(void) {
    CHECK(atomic_load_explicit(&progress, memory_order_acquire) == 1);
    use(text[0]); // RACE repeat
}

static void count_and_add(void) {
    const bool is_racy = given("racy");
    total = 1;
    for (long round = 1; round <= HOT_ROUNDS; round++) {
        atomic_store_explicit(&progress, round, memory_order_release);
    }
    if (is_racy) {
        total += HOT_ROUNDS; // RACE loop
    }
}

static void read_total(void) {
    CHECK(atomic_load_explicit(&progress, memory_order_acquire) == HOT_ROUNDS);
    use(total); // RACE loop
}

/* In the racy case, the last turn but one is given away before its work is done. */
static NOINLINE void take_turns(long first) {
    const long hasty = given("racy") ? TURNS - 2 : TURNS;
    for (long turn = first; turn < TURNS; turn += 2) {
        while (atomic_load_explicit(&progress, memory_order_acquire) != turn) {
            sched_yield();
        }
        for (volatile int step = 0; step < 2; step++) {
            if (step == (turn == hasty)) {
                total += turn; // RACE turns
            } else {
                atomic_store_explicit(&progress, turn + 1, memory_order_release);
            }
        }
    }
}

static void take_even_turns(void) { take_turns(0); }

static void take_odd_turns(void) { take_turns(1); }

/* A locked instruction shows that the word is atomic, also in the stripped program. */
static void lock_word(void) { atomic_fetch_add(&progress, 0); }

int main(void) {
    join_thread(start_thread(lock_word));
    if (given("turns")) {
        run_together(take_even_turns, take_odd_turns);
    } else if (given("repeat")) {
        run_in_turn(write_twice, read_text);
    } else {
        run_in_turn(count_and_add, read_total);
    }
}
