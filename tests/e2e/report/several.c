/* Each pair of sites is one finding, however many words it races on. */
// CASE: race
#include "support.h"

enum { WORDS = 1000 };

static volatile long table[WORDS];
static volatile int flag;

static void first(void) {
    for (int i = 0; i < WORDS; i++) {
        table[i] = i; // RACE1
    }
    use(flag); // RACE2
}

static void second(void) {
    for (int i = 0; i < WORDS; i++) {
        use(table[i]); // RACE1
    }
    flag = 1; // RACE2
}

int main(void) { run_in_turn(first, second); }
