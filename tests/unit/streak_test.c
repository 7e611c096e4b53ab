/* Streaks stand for exactly the bytes of their accesses. */
#include "scenario.h"

#include "tracehook/streak.h"

enum { ROUNDS = 3000, WIDEST_STRIDE = 150, REACH = 2 * 128 * WIDEST_STRIDE };

static struct th_record streak(uint64_t address, unsigned size, int32_t stride, uint32_t count) {
    return (struct th_record){.kind = TH_WRITE_STREAK,
                              .size = (uint16_t)size,
                              .address = address,
                              .value = (uint64_t)(uint32_t)stride << 32 | count * TH_STREAK_STEP,
                              .extra = 1};
}

static void a_walk_finds_the_bytes_of_each_step(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int round = 0; round < ROUNDS; round++) {
        const int32_t distance = 1 + (int32_t)random_below(&seed, WIDEST_STRIDE);
        const int32_t stride = random_below(&seed, 2) ? distance : -distance;
        const uint32_t limit = th_streak_limit(stride);
        const uint32_t count = round % 2 ? limit : 1 + (uint32_t)random_below(&seed, limit);
        const unsigned size = 1 + (unsigned)random_below(&seed, TH_LINE_SIZE);
        const struct th_record record =
            streak(REACH + random_below(&seed, TH_LINE_SIZE), size, stride, count);
        assert_true(th_streak_is_sound(&record));

        uint64_t expected[2 * REACH / TH_LINE_SIZE] = {0};
        uint64_t found[COUNT_OF(expected)] = {0};
        for (int64_t i = 0; i < (int64_t)count * size; i++) {
            const uint64_t byte = record.address + (uint64_t)(i / size * stride + i % size);
            expected[byte / TH_LINE_SIZE] |= 1ULL << byte % TH_LINE_SIZE;
        }
        size_t steps = 0;
        for (struct th_streak_walk walk = th_streak_walk(&record); th_streak_step(&walk); steps++) {
            found[walk.line / TH_LINE_SIZE] |= walk.mask;
        }
        assert_memory_equal(found, expected, sizeof found);
        assert_in_range(steps, 1, TH_MAX_STREAK_LINES);
    }
}

static void a_streak_races_by_its_steps_alone(void **state) {
    (void)state;
    spawn(0, 1);
    put_record(&recorder, 0, streak(X + 2400, 4, -24, 101), NULL);
    touch(1, TH_READ, X + 4, 4, 2);
    touch(1, TH_READ, X + 2404, 4, 2);
    touch(1, TH_READ, X + 3, 1, 3);
    expect_races(1);
    assert_int_equal(outcome.racy_events, 1);
    assert_int_equal(outcome.findings.items[0].events[1].size, 4);
}

static void a_streak_past_its_limit_is_damage(void **state) {
    (void)state;
    spawn(0, 1);
    put_record(&recorder, 0, streak(X, 1, 1, th_streak_limit(1) + 1), NULL);
    exit_process();
    assert_int_equal(analyze_files(), STATUS_INCOMPLETE);
    assert_contains(outcome.problems.items[0], "streak");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_walk_finds_the_bytes_of_each_step),
        SCENARIO(a_streak_races_by_its_steps_alone),
        SCENARIO(a_streak_past_its_limit_is_damage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
