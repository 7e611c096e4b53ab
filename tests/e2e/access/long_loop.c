/* No filter loses one access among millions, and no merging invents the bytes between them. */
// CASE between: clean
// CASE among: race
#include "support.h"

enum { WORDS = 4 << 20, STRIDE = 3, CHOSEN = STRIDE * 700001 };

static volatile int *words;

static void first(void) {
    for (size_t i = 0; i < WORDS; i += STRIDE) {
        words[i] = 1; // RACE
    }
}

static void second(void) {
    for (size_t i = 1; i < WORDS; i += STRIDE) {
        words[i] = 2;
    }
    if (given("among")) {
        use(words[CHOSEN]); // RACE
    }
}

int main(void) {
    words = calloc(WORDS, sizeof *words);
    run_in_turn(first, second);
}
