/* Traces that are damaged, have gaps, or belong to a process that was killed or still runs. */
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/files.h"
#include "scenario.h"

/* Race-free, but only by way of every thread and every frame. */
static void relay(void) {
    spawn_threads(2);
    for (uint32_t step = 0; step < 6; step++) {
        const uint32_t thread = step % 3;
        act(thread, TH_ACQUIRE, TH_SEMAPHORE, OBJECT + step * 8, 0);
        store(thread, X);
        flush_frame(&recorder, thread);
        act(thread, TH_RELEASE, TH_SEMAPHORE, OBJECT + step * 8 + 8, 0);
    }
}

static void kill_process(void) {
    for (uint32_t thread = 0; thread < recorder.threads.count; thread++) {
        write_tail(&recorder, thread, TH_GAP_NONE);
    }
}

static void expect_problem(enum status status, const char *problem) {
    assert_int_equal(analyze_files(), status);
    assert_false(report_is_complete(&outcome));
    assert_contains(outcome.problems.items[0], problem);
    assert_int_not_equal(report_well_synchronised(&outcome), VERDICT_YES);
}

/* These take over the path. */
static int open_file(char *path) {
    const int file = open(path, O_RDWR);
    assert_true(file >= 0);
    free(path);
    return file;
}

static void remove_file(char *path) {
    assert_int_equal(unlink(path), 0);
    free(path);
}

static void flip(int file, off_t offset, unsigned bits) {
    uint8_t byte = 0;
    assert_int_equal(pread(file, &byte, 1, offset), 1);
    byte ^= (uint8_t)bits;
    assert_int_equal(pwrite(file, &byte, 1, offset), 1);
}

static void a_flipped_bit_anywhere_in_a_log_is_named(void **state) {
    (void)state;
    relay();
    expect_races(0);
    for (uint32_t thread = 0; thread < 3; thread++) {
        const int file = open_file(log_path(&recorder, thread));
        for (off_t offset = lseek(file, 0, SEEK_END); offset-- > 0;) {
            flip(file, offset, 1U << offset % 8);
            expect_problem(STATUS_INCOMPLETE, (char[]){'-', (char)('0' + thread), '.', '\0'});
            flip(file, offset, 1U << offset % 8);
        }
        close(file);
    }
}

static void a_log_cut_anywhere_is_named(void **state) {
    (void)state;
    relay();
    exit_process();
    const int file = open_file(log_path(&recorder, 1));
    for (off_t size = lseek(file, 0, SEEK_END); size-- > 0;) {
        assert_int_equal(ftruncate(file, size), 0);
        expect_problem(STATUS_INCOMPLETE, size > 0 ? "thread-1.log is cut" : "is empty");
    }
    close(file);
}

static void missing_logs_are_named(void **state) {
    (void)state;
    relay();
    exit_process();
    remove_file(log_path(&recorder, 1));
    expect_problem(STATUS_INCOMPLETE, "thread-1.log is missing");
    remove_file(log_path(&recorder, 0));
    expect_problem(STATUS_INCOMPLETE, "thread-0.log is missing");
    remove_file(log_path(&recorder, 2));
    assert_int_equal(analyze_files(), STATUS_UNUSABLE);
    assert_contains(refusal.message, "the trace is empty");
}

static void a_missing_log_that_no_fork_names_is_named(void **state) {
    (void)state;
    act(1, TH_START, 0, 0, 0);
    spawn(0, 2);
    store(0, X);
    act(0, TH_RELEASE, TH_SEMAPHORE, OBJECT, 0);
    act(1, TH_ACQUIRE, TH_SEMAPHORE, OBJECT, 0);
    act(1, TH_RELEASE, TH_SEMAPHORE, OTHER_OBJECT, 0);
    act(2, TH_ACQUIRE, TH_SEMAPHORE, OTHER_OBJECT, 0);
    store(2, X);
    exit_process();
    remove_file(log_path(&recorder, 1));
    expect_problem(STATUS_INCOMPLETE, "thread-1.log is missing");
}

static void the_log_of_another_run_is_named(void **state) {
    (void)state;
    spawn_threads(2);
    finish(0);
    recorder.run++;
    exit_process();
    expect_problem(STATUS_INCOMPLETE, "thread-0.log comes from another run");
}

static void a_newer_version_is_refused(void **state) {
    (void)state;
    exit_process();
    const int file = open_file(log_path(&recorder, 0));
    flip(file, offsetof(struct th_envelope, version), 2);
    close(file);
    assert_int_equal(analyze_files(), STATUS_UNUSABLE);
    assert_contains(refusal.message, "version 3, newer");
}

static void a_stack_past_the_limit_is_refused(void **state) {
    (void)state;
    for (uint64_t context = 1; context <= TH_MAX_STACK_DEPTH + 1; context++) {
        act(0, TH_CONTEXT, 0, context, 1);
    }
    exit_process();
    expect_problem(STATUS_INCOMPLETE, "deeper than the limit");
}

static void races_are_still_found_after_a_gap(void **state) {
    (void)state;
    spawn_threads(2);
    act(2, TH_GAP, TH_GAP_SIZE_CAP, 0, 0);
    flush_frame(&recorder, 2);
    store(0, X);
    store(1, X);
    exit_process();
    expect_problem(STATUS_FINDINGS, "T2 went on unobserved: the trace reached");
}

static void a_lost_allocation_invents_no_race(void **state) {
    (void)state;
    spawn_threads(2);
    write_tail(&recorder, 2, TH_GAP_WRITE_FAILED);
    recorder.threads.items[2].records.count = 0;
    act(0, TH_FREE, 0, X, 64);
    locked_store(1, X);
    exit_process();
    expect_problem(STATUS_INCOMPLETE, "could not be written");
}

static void a_killed_process_is_complete_to_its_last_access(void **state) {
    (void)state;
    relay();
    store(0, X);
    kill_process();
    assert_int_equal(analyze_files(), STATUS_FINDINGS);
    assert_true(report_is_complete(&outcome));
}

static void a_copy_with_an_older_tail_invents_no_race(void **state) {
    (void)state;
    spawn_threads(2);
    act(1, TH_LOCK, TH_MUTEX, OBJECT, 0);
    store(1, X);
    write_tail(&recorder, 1, TH_GAP_NONE);
    act(1, TH_UNLOCK, TH_MUTEX, OBJECT, 0);
    locked_store(2, X);
    write_tail(&recorder, 0, TH_GAP_NONE);
    write_tail(&recorder, 2, TH_GAP_NONE);
    expect_problem(STATUS_INCOMPLETE, "copied while the process ran");
}

static void a_kill_may_take_a_stamp_with_it(void **state) {
    (void)state;
    spawn_threads(2);
    store(1, X);
    recorder.stamp++;
    locked_store(2, X);
    kill_process();
    const uint32_t stamping =
        (uint32_t)(recorder.threads.items[1].records.count * sizeof(struct th_record)) + 1;
    const int file = open_file(tail_path(&recorder, 1));
    assert_int_equal(pwrite(file, &stamping, sizeof stamping, offsetof(struct th_tail, stamping)),
                     sizeof stamping);
    close(file);
    assert_int_equal(analyze_files(), STATUS_FINDINGS);
    assert_true(report_is_complete(&outcome));
}

static void a_kill_while_a_frame_is_written_is_no_damage(void **state) {
    (void)state;
    relay();
    kill_process();
    const int file = open_file(log_path(&recorder, 1));
    const off_t before = lseek(file, 0, SEEK_END);
    flush_frame(&recorder, 1);
    for (off_t size = lseek(file, 0, SEEK_END); size >= before; size--) {
        assert_int_equal(ftruncate(file, size), 0);
        assert_int_equal(analyze_files(), STATUS_CLEAN);
    }
    assert_int_equal(ftruncate(file, before - 1), 0);
    expect_problem(STATUS_INCOMPLETE, "thread-1.log is cut");
    close(file);
}

static void a_flipped_bit_in_a_tail_is_named(void **state) {
    (void)state;
    relay();
    kill_process();
    const int file = open_file(tail_path(&recorder, 1));
    for (size_t offset = (size_t)lseek(file, 0, SEEK_END); offset-- > 0;) {
        const bool counts =
            offset < offsetof(struct th_tail, in_flight) || offset >= sizeof(struct th_tail);
        for (unsigned bit = 0; bit < 8 && counts; bit++) {
            flip(file, (off_t)offset, 1U << bit);
            assert_int_equal(analyze_files(), STATUS_INCOMPLETE);
            flip(file, (off_t)offset, 1U << bit);
        }
    }
    close(file);
}

static void a_running_process_is_analysed_so_far(void **state) {
    (void)state;
    spawn_threads(2);
    store(1, X);
    store(2, X);
    write_tail(&recorder, 0, TH_GAP_NONE);
    finish(1);
    finish(2);
    const int file = open_file(tail_path(&recorder, 0));
    assert_int_equal(flock(file, LOCK_EX), 0);
    flip(file, offsetof(struct th_tail, parity), 1);
    expect_problem(STATUS_FINDINGS, "still running");
    assert_int_equal(outcome.problems.count, 1);
    close(file);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SCENARIO(a_flipped_bit_anywhere_in_a_log_is_named),
        SCENARIO(a_log_cut_anywhere_is_named),
        SCENARIO(missing_logs_are_named),
        SCENARIO(a_missing_log_that_no_fork_names_is_named),
        SCENARIO(the_log_of_another_run_is_named),
        SCENARIO(a_newer_version_is_refused),
        SCENARIO(a_stack_past_the_limit_is_refused),
        SCENARIO(races_are_still_found_after_a_gap),
        SCENARIO(a_lost_allocation_invents_no_race),
        SCENARIO(a_killed_process_is_complete_to_its_last_access),
        SCENARIO(a_copy_with_an_older_tail_invents_no_race),
        SCENARIO(a_kill_may_take_a_stamp_with_it),
        SCENARIO(a_kill_while_a_frame_is_written_is_no_damage),
        SCENARIO(a_flipped_bit_in_a_tail_is_named),
        SCENARIO(a_running_process_is_analysed_so_far),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
