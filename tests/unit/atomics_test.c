/* Sync words, in traces without binaries: locked instructions and futex calls are the evidence. */
#include <string.h>

#include "input/source.h"
#include "scenario.h"

enum { FLAG = OBJECT, LOCKED_CODE = 0x500000, STAMPED_CODE = 0x500010, HOT_CODE = 0x600000 };

/* Each kind and size of event has an instruction of its own. */
static void act_at(uint32_t thread, enum th_kind kind, unsigned detail, uint64_t address,
                   uint64_t size) {
    const uint64_t code = (detail == TH_ATOMIC ? LOCKED_CODE : STAMPED_CODE + kind) + (size << 8);
    put_record(&recorder, thread,
               (struct th_record){TH_CONTEXT, .address = 1, .value = 1, .extra = code}, NULL);
    put_record(&recorder, thread,
               (struct th_record){(uint8_t)kind, (uint8_t)detail, .context = 1, address, size},
               NULL);
}

static void stamped(uint32_t thread, enum th_kind kind, uint64_t address) {
    act_at(thread, kind, 0, address, 4);
}

static void locked(uint32_t thread, uint64_t address) {
    act_at(thread, TH_RELEASE, TH_ATOMIC, address, 4);
    act_at(thread, TH_ACQUIRE, TH_ATOMIC, address, 4);
}

static void hot(uint32_t thread, enum th_kind kind, uint64_t address) {
    const struct th_record record = {(uint8_t)kind,
                                     TH_SCALAR,
                                     4,
                                     .address = address - address % TH_LINE_SIZE,
                                     .value = 0xfULL << address % TH_LINE_SIZE,
                                     .extra = HOT_CODE + kind};
    put_record(&recorder, thread, record, NULL);
}

static void wake(uint32_t thread, uint64_t address) {
    act(thread, TH_RELEASE, TH_ATOMIC | TH_FUTEX, address, 4);
}

static void hand_over_by_flag(void) {
    store(1, X);
    stamped(1, TH_STORE, FLAG);
    stamped(2, TH_LOAD, FLAG);
    load(2, X);
}

static void two_threads_alone_do_not_make_a_word_atomic(void **state) {
    (void)state;
    spawn_threads(2);
    hand_over_by_flag();
    expect_races(2);
}

static void a_futex_call_does(void **state) {
    (void)state;
    wake(0, FLAG);
    spawn_threads(2);
    hand_over_by_flag();
    expect_races(0);
}

static void a_write_after_the_release_races(void **state) {
    (void)state;
    spawn_threads(2);
    locked(1, FLAG);
    store(1, X);
    stamped(1, TH_STORE, FLAG);
    store(1, Y);
    locked(2, FLAG);
    store(2, X);
    store(2, Y);
    expect_races(1);
    assert_int_equal(outcome.findings.items[0].memory.address, Y);
}

static void a_wide_load_acquires_each_word_in_it(void **state) {
    (void)state;
    spawn_threads(3);
    store(1, X);
    locked(1, FLAG);
    store(2, Y);
    locked(2, FLAG + 4);
    act_at(3, TH_LOAD, 0, FLAG, 8);
    store(3, X);
    store(3, Y);
    expect_races(0);
}

static void other_accesses_to_a_sync_word_race(void **state) {
    (void)state;
    spawn_threads(3);
    locked(1, FLAG);
    stamped(2, TH_LOAD, FLAG);
    touch(3, TH_READ, FLAG, 16, HOT_CODE);
    expect_races(1);
    assert_int_equal(outcome.findings.items[0].events[0].size, 16);
}

static void a_locked_instruction_races_with_free_but_a_wake_does_not(void **state) {
    (void)state;
    act(0, TH_ALLOC, 0, X, 8);
    act(0, TH_ALLOC, 0, Y, 8);
    spawn_threads(2);
    locked(1, X);
    wake(1, Y);
    act(2, TH_FREE, 0, X, 8);
    act(2, TH_FREE, 0, Y, 8);
    expect_races(1);
    assert_int_equal(outcome.findings.items[0].memory.address, X);
}

static void another_block_at_the_address_is_plain_again(void **state) {
    (void)state;
    act_at(0, TH_ALLOC, 0, FLAG, 8);
    spawn_threads(2);
    locked(1, FLAG);
    stamped(2, TH_LOAD, FLAG);
    act(0, TH_FREE, TH_BY_RUNTIME, FLAG, 8);
    act_at(0, TH_ALLOC, 0, FLAG, 16);
    hand_over_by_flag();
    expect_races(2);
}

static void a_hot_load_counts_for_all_of_a_long_turn(void **state) {
    (void)state;
    spawn_threads(2);
    store(1, X);
    locked(1, FLAG);
    load(2, X);
    for (uint64_t i = 0; i < BATCH_ACCESSES * 2; i++) {
        touch(2, TH_READ, Y * 2 + i * TH_LINE_SIZE, 4, HOT_CODE);
    }
    hot(2, TH_READ, FLAG);
    expect_races(0);
}

static void a_hot_store_stands_only_until_its_footprint_ends(void **state) {
    (void)state;
    spawn_threads(2);
    store(1, X);
    hot(1, TH_WRITE, FLAG);
    locked(1, OTHER_OBJECT);
    store(1, Y);
    act(1, TH_TICK, 0, 0, 0);
    locked(2, FLAG);
    load(2, X);
    load(2, Y);
    expect_races(1);
    assert_int_equal(outcome.findings.items[0].memory.address, Y);
}

static void a_footprint_also_ends_where_the_recorder_says_so(void **state) {
    (void)state;
    wake(0, FLAG);
    spawn_threads(2);
    store(1, X);
    hot(1, TH_WRITE, FLAG);
    act(1, TH_TICK, TH_ANEW, 0, 0);
    store(1, Y);
    act(1, TH_TICK, 0, 0, 0);
    stamped(2, TH_LOAD, FLAG);
    load(2, X);
    load(2, Y);
    expect_races(1);
    assert_int_equal(outcome.findings.items[0].memory.address, Y);
}

/* Thread 1 writes X and the flag, and thread 2 loads the flag before that turn is handed on. */
static void overtake(void) {
    wake(0, FLAG);
    spawn_threads(3);
    store(1, X);
    hot(1, TH_WRITE, FLAG);
    stamped(2, TH_LOAD, FLAG);
}

static void overtaken_accesses_still_race_with_third_threads(void **state) {
    (void)state;
    overtake();
    stamped(3, TH_STORE, X);
    join(0, 3);
    expect_races(1);
}

static void overtaken_accesses_that_meet_nothing_leave_the_verdict(void **state) {
    (void)state;
    overtake();
    expect_races(0);
    assert_int_equal(report_well_synchronised(&outcome), VERDICT_YES);
}

static void a_conflict_with_the_overtaker_withholds_the_verdict(void **state) {
    (void)state;
    overtake();
    stamped(2, TH_LOAD, X);
    join(0, 2);
    expect_races(0);
    assert_int_equal(report_well_synchronised(&outcome), VERDICT_UNKNOWN);
}

static void overtaken_accesses_stay_out_of_reused_memory(void **state) {
    (void)state;
    act(0, TH_ALLOC, 0, X, 8);
    overtake();
    act(2, TH_FREE, 0, X, 8);
    act(3, TH_ALLOC, 0, X, 8);
    stamped(3, TH_STORE, X);
    expect_races(0);
    assert_int_equal(report_well_synchronised(&outcome), VERDICT_UNKNOWN);
}

enum { THREADS = 4, BOXES = 3, STEPS = 150, RUNS = 300 };

/* Threads pass boxes around. Each has a flag that names its owner, who alone touches its data. */
struct relay {
    unsigned short seed[3];
    long hot_percent;
    uint32_t owners[BOXES];
    /* The recorder's filter: by thread and cell, the strongest kind logged in this footprint. */
    uint8_t logged[THREADS][BOXES * 2];
};

static long below(struct relay *relay, long bound) { return nrand48(relay->seed) % bound; }

static uint64_t cell_address(long cell) { return FLAG + (uint64_t)cell * 4; }

static void relay_access(struct relay *relay, uint32_t thread, enum th_kind kind, long cell) {
    if (below(relay, 100) >= relay->hot_percent) {
        stamped(thread, kind == TH_WRITE ? TH_STORE : TH_LOAD, cell_address(cell));
    } else if (relay->logged[thread][cell] < kind) {
        relay->logged[thread][cell] = (uint8_t)kind;
        hot(thread, kind, cell_address(cell));
    }
}

static void relay_step(struct relay *relay) {
    const uint32_t thread = (uint32_t)below(relay, THREADS);
    const long box = below(relay, BOXES);
    relay_access(relay, thread, TH_READ, box);
    if (relay->owners[box] == thread) {
        relay_access(relay, thread, below(relay, 2) ? TH_READ : TH_WRITE, BOXES + box);
        relay_access(relay, thread, TH_WRITE, box);
        relay->owners[box] = (uint32_t)below(relay, THREADS);
    }
    const long pause = below(relay, 10);
    if (pause == 0) {
        locked(thread, Y + thread * 4);
        memset(relay->logged[thread], 0, sizeof relay->logged[thread]);
    } else if (pause == 1) {
        act(thread, TH_TICK, 0, 0, 0);
    } else if (pause == 2) {
        act(thread, TH_TICK, TH_ANEW, 0, 0);
        memset(relay->logged[thread], 0, sizeof relay->logged[thread]);
    }
}

static void no_mix_of_hot_and_stamped_accesses_invents_a_race(void **state) {
    for (int run = 0; run < RUNS; run++) {
        struct relay relay = {{(unsigned short)run, 1, 2}, .hot_percent = run % 6 * 20L};
        const bool is_planted = run / 6 % 2 != 0;
        scenario_begin(state);
        for (long box = 0; box < BOXES; box++) {
            wake(0, cell_address(box));
        }
        spawn_threads(THREADS - 1);
        act_at(1, TH_STORE, 0, X, 1);
        act_at(is_planted ? 2 : 1, TH_STORE, 0, X, 1);
        for (int step = 0; step < STEPS; step++) {
            relay_step(&relay);
        }
        expect_races(is_planted);
        scenario_end(state);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SCENARIO(two_threads_alone_do_not_make_a_word_atomic),
        SCENARIO(a_futex_call_does),
        SCENARIO(a_write_after_the_release_races),
        SCENARIO(a_wide_load_acquires_each_word_in_it),
        SCENARIO(other_accesses_to_a_sync_word_race),
        SCENARIO(a_locked_instruction_races_with_free_but_a_wake_does_not),
        SCENARIO(another_block_at_the_address_is_plain_again),
        SCENARIO(a_hot_load_counts_for_all_of_a_long_turn),
        SCENARIO(a_hot_store_stands_only_until_its_footprint_ends),
        SCENARIO(a_footprint_also_ends_where_the_recorder_says_so),
        SCENARIO(overtaken_accesses_still_race_with_third_threads),
        SCENARIO(overtaken_accesses_that_meet_nothing_leave_the_verdict),
        SCENARIO(a_conflict_with_the_overtaker_withholds_the_verdict),
        SCENARIO(overtaken_accesses_stay_out_of_reused_memory),
        cmocka_unit_test(no_mix_of_hot_and_stamped_accesses_invents_a_race),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
