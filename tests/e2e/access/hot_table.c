/* A hot loop over one table is checked against a span, which a release or new memory must end. */
// CASE ordered: clean
// CASE again|reallocated|outside: race
#include "support.h"
#include <semaphore.h>

enum { ENTRIES = 512, LOOKUPS = 600000, CHOSEN = 77 };

static volatile int *table;
static sem_t posted;

static NOINLINE unsigned next_index(unsigned lookup) {
    if (lookup != LOOKUPS) {
        return lookup * (lookup + 1) / 2 % ENTRIES;
    }
    if (given("reallocated")) {
        const uintptr_t old = (uintptr_t)table;
        CHECK((uintptr_t)realloc((void *)table, (ENTRIES + 1) * sizeof *table) == old);
    } else if (given("again")) {
        CHECK(sem_post(&posted) == 0);
    }
    return given("outside") ? ENTRIES : CHOSEN;
}

static void first(void) {
    memset((void *)table, 1, ENTRIES * sizeof *table);
    for (unsigned lookup = 0; lookup <= LOOKUPS; lookup++) {
        const unsigned index = next_index(lookup);
        table[index]++; // RACE
    }
    CHECK(!given("ordered") || sem_post(&posted) == 0);
}

static void second(void) {
    CHECK(given("reallocated") || given("outside") || sem_wait(&posted) == 0);
    use(table[given("outside") ? ENTRIES : CHOSEN]); // RACE
}

int main(void) {
    table = calloc(ENTRIES + 1, sizeof *table);
    CHECK(sem_init(&posted, 0, 0) == 0);
    run_in_turn(first, second);
}
