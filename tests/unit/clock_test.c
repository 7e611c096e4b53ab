/* Clocks that share pages, against plain arrays. */
#include "unit.h"

#include "model/clock.h"

enum { CLOCKS = 5, SLOTS = 12, STRIDE = CLOCK_PAGE_SLOTS / 3 + 1, STEPS = 20000 };

static void they_agree_with_arrays(void **state) {
    (void)state;
    uint64_t seed = 1;
    struct clock clocks[CLOCKS] = {0};
    uint64_t times[CLOCKS][SLOTS] = {0};
    for (uint64_t step = 1; step <= STEPS; step++) {
        const size_t one = random_below(&seed, CLOCKS);
        const size_t other = random_below(&seed, CLOCKS);
        const uint32_t slot = (uint32_t)random_below(&seed, SLOTS);
        if (step % 17 == 0) {
            clock_free(&clocks[one]);
            memset(times[one], 0, sizeof times[one]);
        } else if (one == other) {
            clock_set(&clocks[one], slot * STRIDE, times[one][slot] = step);
        } else {
            clock_join(&clocks[one], &clocks[other]);
            for (size_t i = 0; i < SLOTS; i++) {
                times[one][i] = times[one][i] > times[other][i] ? times[one][i] : times[other][i];
            }
        }
        for (uint32_t i = 0; i < CLOCKS * SLOTS; i++) {
            const uint64_t time = times[i / SLOTS][i % SLOTS];
            const uint64_t epoch = epoch_of(i % SLOTS * STRIDE, time);
            assert_true(time == 0 || clock_knows(&clocks[i / SLOTS], epoch));
            assert_false(clock_knows(&clocks[i / SLOTS], epoch + 1));
        }
    }
    for (size_t i = 0; i < CLOCKS; i++) {
        clock_free(&clocks[i]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(they_agree_with_arrays),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
