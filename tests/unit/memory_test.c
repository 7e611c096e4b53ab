/* Bytes, ranges, and the lives of blocks. */
#include "scenario.h"

#define TERABYTE (1ULL << 40)

static void neighbouring_bytes_do_not_race(void **state) {
    (void)state;
    spawn(0, 1);
    touch(0, TH_WRITE, X, 1, 1);
    touch(1, TH_WRITE, X + 1, 1, 2);
    act(0, TH_WRITE_RANGE, 0, X + 2, 9000);
    act(1, TH_WRITE_RANGE, 0, X + 9002, 100);
    expect_races(0);
}

static void a_range_races_by_its_last_byte(void **state) {
    (void)state;
    spawn(0, 1);
    put_record(&recorder, 0, (struct th_record){.kind = TH_NAME, .size = 6, .address = 9},
               "memcpy");
    put_record(&recorder, 0,
               (struct th_record){.kind = TH_READ_RANGE, .address = X, .value = 8192, .extra = 9},
               NULL);
    store(1, X + 8188);
    expect_races(1);
    const struct finding_event *earlier = &outcome.findings.items[0].events[1];
    assert_string_equal(earlier->op, "read");
    assert_string_equal(earlier->via, "memcpy");
    assert_int_equal(earlier->size, 8192);
}

static void every_form_of_mask_survives_the_log(void **state) {
    (void)state;
    static const uint64_t masks[] = {UINT64_MAX, 0xff000000ff00ff00, 0xf0f0, 0xcc30, 0xa5, 0xa5};
    spawn(0, 1);
    size_t bytes = 0;
    for (size_t i = 0; i < COUNT_OF(masks); i++) {
        const uint64_t line = X + i * TH_LINE_SIZE;
        const struct th_record record = {TH_WRITE, 0, 1, 0, line, masks[i], 1};
        put_record(&recorder, 0, record, NULL);
        bytes += (size_t)__builtin_popcountll(masks[i]);
        for (size_t offset = 0; offset < TH_LINE_SIZE; offset++) {
            touch(1, TH_READ, line + offset, 1, masks[i] >> offset & 1 ? 2 : 3);
        }
    }
    expect_races(1);
    assert_int_equal(outcome.findings.items[0].count, bytes);
    assert_int_equal(outcome.racy_events, bytes);
}

static void a_long_run_keeps_its_first_access(void **state) {
    (void)state;
    spawn(0, 1);
    store(0, X);
    for (uint64_t i = 0; i < 200000; i++) {
        touch(0, TH_WRITE, X + 4 + i % 50000 * 4, 4, 1 + i % 7);
        if (i % 30000 == 0) {
            flush_frame(&recorder, 0);
        }
    }
    load(1, X);
    expect_races(1);
    assert_int_equal(outcome.events, 200007);
}

static void a_free_races_with_earlier_and_later_accesses(void **state) {
    (void)state;
    act(0, TH_ALLOC, 0, X, 100);
    spawn(0, 1);
    load(1, X + 8);
    act(1, TH_TICK, 0, 0, 0);
    act(0, TH_FREE, 0, X, 104);
    load(1, X + 96);
    load(1, X + 100);
    expect_races(2);
    const struct finding *later = &outcome.findings.items[1];
    assert_string_equal(later->events[1].via, "free");
    assert_int_equal(later->events[1].size, 100);
    assert_int_equal(later->memory.kind, MEMORY_HEAP);
    assert_int_equal(later->memory.offset, 96);
}

static void a_free_by_the_runtime_races_with_nothing(void **state) {
    (void)state;
    spawn(0, 1);
    store(1, X);
    finish(1);
    act(0, TH_FREE, TH_BY_RUNTIME, X, 64);
    expect_races(0);
}

static void reuse_is_fresh_and_adds_no_order(void **state) {
    (void)state;
    spawn(0, 1);
    act(0, TH_ALLOC, 0, X, 24);
    store(0, X);
    store(0, Y);
    act(0, TH_FREE, 0, X, 24);
    act(1, TH_ALLOC, 0, X, 24);
    store(1, X);
    store(1, Y);
    expect_races(1);
    assert_int_equal(outcome.findings.items[0].memory.address, Y);
}

static void a_reused_stack_is_fresh_and_has_its_new_owner(void **state) {
    (void)state;
    act(1, TH_START, 0, X, 4096);
    store(1, X);
    finish(1);
    act(2, TH_START, 0, X, 4096);
    store(2, X);
    store(0, X);
    expect_races(1);
    assert_int_equal(outcome.findings.items[0].memory.kind, MEMORY_STACK);
    assert_string_equal(outcome.findings.items[0].memory.thread, "T2");
}

static void a_vast_mapping_can_be_unmapped_in_part(void **state) {
    (void)state;
    act(0, TH_MAP, 0, TERABYTE, 64 * TERABYTE);
    spawn(0, 1);
    act(0, TH_UNMAP, 0, 2 * TERABYTE, 30 * TERABYTE);
    act(0, TH_MAP, 0, 3 * TERABYTE, 4096);
    store(1, 2 * TERABYTE - 4);
    store(1, 3 * TERABYTE);
    store(1, 3 * TERABYTE + 4096);
    store(1, 32 * TERABYTE);
    expect_races(1);
    assert_int_equal(outcome.findings.items[0].memory.kind, MEMORY_MAPPING);
    assert_int_equal(outcome.findings.items[0].memory.address, 3 * TERABYTE + 4096);
}

static void wild_pointers_are_no_damage(void **state) {
    (void)state;
    store(0, 0xdeadbeefdeadbee0);
    act(0, TH_READ_RANGE, 0, X, UINT64_MAX);
    act(0, TH_LOCK, TH_MUTEX, UINT64_MAX, 0);
    act(0, TH_UNLOCK, TH_MUTEX, UINT64_MAX, 0);
    expect_races(0);
}

static void sync_mode_is_never_well_synchronised(void **state) {
    (void)state;
    act(0, TH_PROCESS, TH_MODE_SYNC, 0, 1);
    expect_races(0);
    assert_int_equal(report_well_synchronised(&outcome), VERDICT_UNKNOWN);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SCENARIO(neighbouring_bytes_do_not_race),
        SCENARIO(a_range_races_by_its_last_byte),
        SCENARIO(every_form_of_mask_survives_the_log),
        SCENARIO(a_long_run_keeps_its_first_access),
        SCENARIO(a_free_races_with_earlier_and_later_accesses),
        SCENARIO(a_free_by_the_runtime_races_with_nothing),
        SCENARIO(reuse_is_fresh_and_adds_no_order),
        SCENARIO(a_reused_stack_is_fresh_and_has_its_new_owner),
        SCENARIO(a_vast_mapping_can_be_unmapped_in_part),
        SCENARIO(wild_pointers_are_no_damage),
        SCENARIO(sync_mode_is_never_well_synchronised),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
