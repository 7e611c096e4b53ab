/* What each primitive orders, and what it does not. */
#include <sys/resource.h>

#include "scenario.h"

static void wait_at_barrier(uint32_t one, uint32_t other) {
    act(one, TH_BARRIER_ARRIVE, TH_BARRIER, OBJECT, 0);
    act(other, TH_BARRIER_ARRIVE, TH_BARRIER, OBJECT, 0);
    act(other, TH_BARRIER_LEAVE, TH_BARRIER, OBJECT, 0);
}

static void store_under_rwlock(uint32_t thread, unsigned flags, uint64_t address) {
    act(thread, TH_LOCK, TH_RWLOCK | flags, OBJECT, 0);
    store(thread, address);
    act(thread, TH_UNLOCK, TH_RWLOCK, OBJECT, 0);
}

static void hand_over(enum th_object type, uint64_t from, uint64_t to, uint64_t address) {
    store(0, address);
    act(0, TH_RELEASE, type, from, 0);
    act(1, TH_ACQUIRE, type, to, 0);
    load(1, address);
}

static void fork_and_join_order(void **state) {
    (void)state;
    store(0, X);
    spawn(0, 1);
    store(1, X);
    join(0, 1);
    store(0, X);
    expect_races(0);
    assert_int_equal(report_well_synchronised(&outcome), VERDICT_YES);
}

static void a_thread_without_a_fork_is_unordered(void **state) {
    (void)state;
    store(0, X);
    act(0, TH_TICK, 0, 0, 0);
    act(1, TH_START, 0, 0, 0);
    load(1, X);
    expect_races(1);
    assert_string_equal(outcome.findings.items[0].events[0].thread, "T1");
    assert_string_equal(outcome.findings.items[0].events[1].thread, "T0");
}

static void a_mutex_orders_only_what_comes_before_its_release(void **state) {
    (void)state;
    spawn(0, 1);
    locked_store(0, X);
    store(0, Y);
    locked_store(1, X);
    store(1, Y);
    expect_races(1);
    assert_int_equal(outcome.findings.items[0].memory.address, Y);
}

static void read_locks_do_not_order_each_other(void **state) {
    (void)state;
    spawn_threads(2);
    store_under_rwlock(0, 0, X);
    store_under_rwlock(1, TH_SHARED, X);
    store_under_rwlock(2, TH_SHARED, X);
    store_under_rwlock(0, 0, X);
    expect_races(1);
    assert_string_equal(outcome.findings.items[0].events[0].locks[0].type, "read lock");
}

static void a_recursive_mutex_is_held_until_its_last_unlock(void **state) {
    (void)state;
    spawn(0, 1);
    act(0, TH_LOCK, TH_MUTEX, OBJECT, 0);
    locked_store(0, Y);
    store(0, X);
    act(0, TH_UNLOCK, TH_MUTEX, OBJECT, 0);
    store(1, X);
    expect_races(1);
    assert_int_equal(outcome.findings.items[0].events[0].lock_count, 0);
    assert_int_equal(outcome.findings.items[0].events[1].lock_count, 1);
}

static void a_refused_unlock_orders_nothing(void **state) {
    (void)state;
    spawn(0, 1);
    store(0, X);
    act(0, TH_UNLOCK, TH_MUTEX | TH_REFUSED, OBJECT, 0);
    locked_store(1, X);
    exit_process();
    assert_int_equal(analyze_files(), STATUS_FINDINGS);
    assert_int_equal(report_count(&outcome, FINDING_RACE), 1);
    assert_int_equal(report_count(&outcome, FINDING_MISUSE), 1);
}

static void a_dead_owner_hands_on_its_mutex(void **state) {
    (void)state;
    spawn(0, 1);
    act(0, TH_DETACH, 0, 0, 1);
    act(1, TH_LOCK, TH_MUTEX, OBJECT, 0);
    store(1, X);
    finish(1);
    act(0, TH_LOCK, TH_MUTEX | TH_OWNER_DIED, OBJECT, 0);
    store(0, X);
    act(0, TH_UNLOCK, TH_MUTEX, OBJECT, 0);
    expect_races(0);
}

static void hand_overs_order_by_object(void **state) {
    (void)state;
    spawn(0, 1);
    hand_over(TH_SEMAPHORE, OBJECT, OBJECT, X);
    hand_over(TH_CHANNEL, UINT64_MAX, UINT64_MAX, X + 4);
    hand_over(TH_ATOMIC, OBJECT + 8, OBJECT + 8, X + 8);
    hand_over(TH_CHANNEL, OBJECT, OTHER_OBJECT, Y);
    hand_over(TH_ATOMIC, OBJECT + 16, OBJECT + 24, Y + 4);
    hand_over(TH_CONDITION, OTHER_OBJECT, OTHER_OBJECT, Y + 8);
    expect_races(3);
    assert_int_equal(outcome.findings.items[0].memory.address, Y);
}

static void a_new_object_remembers_nothing(void **state) {
    (void)state;
    spawn(0, 1);
    locked_store(0, X);
    act(0, TH_INIT, TH_MUTEX, OBJECT, 0);
    locked_store(1, X);
    locked_store(1, Y);
    act(1, TH_ALLOC, 0, OBJECT - 8, 64);
    locked_store(0, Y);
    expect_races(2);
}

static void a_late_leaver_learns_nothing_of_the_next_generation(void **state) {
    (void)state;
    act(0, TH_INIT, TH_BARRIER, OBJECT, 2);
    spawn(0, 1);
    store(1, Y);
    wait_at_barrier(0, 1);
    store(1, X);
    act(1, TH_BARRIER_ARRIVE, TH_BARRIER, OBJECT, 0);
    act(0, TH_BARRIER_LEAVE, TH_BARRIER, OBJECT, 0);
    load(0, X);
    load(0, Y);
    expect_races(1);
    assert_int_equal(outcome.findings.items[0].memory.address, X);
}

static void a_barrier_orders_after_it_is_destroyed(void **state) {
    (void)state;
    act(0, TH_INIT, TH_BARRIER, OBJECT, 2);
    spawn(0, 1);
    store(0, X);
    wait_at_barrier(1, 0);
    act(0, TH_DESTROY, TH_BARRIER, OBJECT, 0);
    act(1, TH_BARRIER_LEAVE, TH_BARRIER, OBJECT, 0);
    load(1, X);
    expect_races(0);
}

static void an_overfull_barrier_invents_no_race(void **state) {
    (void)state;
    act(0, TH_INIT, TH_BARRIER, OBJECT, 2);
    spawn_threads(2);
    act(1, TH_BARRIER_ARRIVE, TH_BARRIER, OBJECT, 0);
    store(2, X);
    wait_at_barrier(0, 2);
    act(0, TH_BARRIER_LEAVE, TH_BARRIER, OBJECT, 0);
    load(0, X);
    expect_races(0);
}

static void an_ended_thread_still_races_with_its_successor(void **state) {
    (void)state;
    spawn(0, 1);
    store(1, X);
    finish(1);
    spawn(0, 2);
    store(2, X);
    expect_races(1);
}

static void reused_slots_name_the_right_threads(void **state) {
    (void)state;
    spawn(0, 1);
    for (uint32_t thread = 2; thread < 300; thread++) {
        spawn(0, thread);
        store(thread, thread == 150 ? Y : X);
        join(0, thread);
    }
    load(1, Y);
    expect_races(1);
    assert_string_equal(outcome.findings.items[0].events[1].thread, "T150");
    assert_string_equal(outcome.findings.items[0].events[1].created_by, "T0");
}

static void live_threads_need_no_descriptors(void **state) {
    (void)state;
    spawn_threads(1000);
    for (uint32_t thread = 1; thread <= 1000; thread++) {
        load(thread, Y);
        locked_store(thread, X);
    }
    struct rlimit limit;
    assert_int_equal(getrlimit(RLIMIT_NOFILE, &limit), 0);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &(struct rlimit){32, limit.rlim_max}), 0);
    expect_races(0);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &limit), 0);
    assert_int_equal(outcome.threads, 1001);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SCENARIO(fork_and_join_order),
        SCENARIO(a_thread_without_a_fork_is_unordered),
        SCENARIO(a_mutex_orders_only_what_comes_before_its_release),
        SCENARIO(read_locks_do_not_order_each_other),
        SCENARIO(a_recursive_mutex_is_held_until_its_last_unlock),
        SCENARIO(a_refused_unlock_orders_nothing),
        SCENARIO(a_dead_owner_hands_on_its_mutex),
        SCENARIO(hand_overs_order_by_object),
        SCENARIO(a_new_object_remembers_nothing),
        SCENARIO(a_late_leaver_learns_nothing_of_the_next_generation),
        SCENARIO(a_barrier_orders_after_it_is_destroyed),
        SCENARIO(an_overfull_barrier_invents_no_race),
        SCENARIO(an_ended_thread_still_races_with_its_successor),
        SCENARIO(reused_slots_name_the_right_threads),
        SCENARIO(live_threads_need_no_descriptors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
