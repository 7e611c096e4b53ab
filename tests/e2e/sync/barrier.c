/* A barrier orders one phase before the next, and nothing within a phase, however fast a thread
 * comes round to it again. */
// CASE across: clean
// CASE within: race says=shared
#include "support.h"

enum { PHASES = 100 };

static pthread_barrier_t barrier;
static volatile int cells[2];
static volatile int shared;

static void work(int self) {
    for (int phase = 0; phase < PHASES; phase++) {
        cells[self] = phase;
        pthread_barrier_wait(&barrier);
        CHECK(cells[!self] == phase);
        if (given("within") && phase == PHASES / 2) {
            shared = self; // RACE
        }
        pthread_barrier_wait(&barrier);
    }
}

static void first(void) { work(0); }
static void second(void) { work(1); }

int main(void) {
    CHECK(pthread_barrier_init(&barrier, NULL, 2) == 0);
    run_together(first, second);
}
