/* A sampled trace of format version 1, whole and damaged. The fixture is the last three segments of
 * a run of tests/e2e/sampling/service.c, and must never be recorded anew. */
#include <fcntl.h>
#include <unistd.h>

#include "base/files.h"
#include "scenario.h"

enum { FIRST = 90, MIDDLE, LAST, ROOM = 4096 };

static struct copy {
    size_t size;
    union {
        struct th_segment header;
        uint8_t bytes[ROOM];
    };
} middle;

static char *path_in(const char *folder, unsigned number) {
    return must_format("%s/" TH_SEGMENT_PREFIX "%u" TH_LOG_SUFFIX, folder, number);
}

/* NULL removes it. */
static void put_segment(unsigned number, const struct copy *copy) {
    char *path = path_in(recorder.folder, number);
    unlink(path);
    if (copy != NULL) {
        append_to_file(path, copy->bytes, copy->size);
    }
    free(path);
}

static int copy_fixture(void **state) {
    scenario_begin(state);
    for (unsigned number = FIRST; number <= LAST; number++) {
        char *path = path_in(FIXTURES "/sampled-1", number);
        const int file = open(path, O_RDONLY);
        struct copy copy;
        copy.size = (size_t)read(file, copy.bytes, ROOM);
        assert_in_range(copy.size, sizeof copy.header, ROOM - 1);
        put_segment(number, &copy);
        middle = number == MIDDLE ? copy : middle;
        close(file);
        free(path);
    }
    return 0;
}

static void expect_whole(uint64_t windows) {
    assert_int_equal(analyze_files(), STATUS_FINDINGS);
    assert_true(report_is_complete(&outcome));
    assert_int_equal(outcome.coverage.windows, windows);
}

/* The other segments still show the race. */
static void expect_damage(const struct copy *copy, const char *problem) {
    put_segment(MIDDLE, copy);
    assert_int_equal(analyze_files(), STATUS_FINDINGS);
    assert_int_equal(outcome.findings.count, 1);
    assert_false(report_is_complete(&outcome));
    assert_contains(outcome.problems.items[0], "windows-91.log");
    assert_contains(outcome.problems.items[0], problem);
}

static void seal(struct copy *copy) {
    copy->header.checksum = th_checksum(copy->bytes, offsetof(struct th_segment, checksum));
}

static void the_fixture_reads_as_it_did_when_recorded(void **state) {
    (void)state;
    expect_whole(5);
    assert_int_equal(outcome.coverage.observed, 36265);
    assert_int_equal(outcome.coverage.elapsed, 1501805);
    assert_int_equal(outcome.coverage.cost, 261841);
    assert_int_equal(outcome.events, 118);
    assert_int_equal(outcome.threads, 3);
    assert_int_equal(outcome.findings.count, 1);
    assert_int_equal(outcome.findings.items[0].count, 5);
    assert_int_equal(outcome.findings.items[0].id, 0xd6d1cdb41af11e0d);
}

static void the_oldest_segment_may_be_gone(void **state) {
    (void)state;
    put_segment(FIRST, NULL);
    put_segment(LAST, NULL);
    expect_whole(middle.header.windows);
}

static void a_window_that_is_still_being_written_is_left_out(void **state) {
    (void)state;
    middle.size += 100;
    put_segment(MIDDLE, &middle);
    expect_whole(5);
}

static void a_missing_segment_is_named(void **state) {
    (void)state;
    expect_damage(NULL, "is missing");
}

static void a_flipped_bit_or_a_cut_is_named(void **state) {
    (void)state;
    for (size_t offset = 0; offset < middle.size; offset += 13) {
        struct copy copy = middle;
        copy.bytes[offset] ^= (uint8_t)(1U << offset % 8);
        expect_damage(&copy, "");
        copy = middle;
        copy.size = offset;
        expect_damage(&copy, "is cut short");
    }
}

static void another_run_or_version_is_named(void **state) {
    (void)state;
    struct copy copy = middle;
    copy.header.run++;
    seal(&copy);
    expect_damage(&copy, "another run");
    copy = middle;
    copy.header.version++;
    seal(&copy);
    expect_damage(&copy, "version");
}

static void sampling_that_stopped_is_incomplete(void **state) {
    (void)state;
    put_segment(FIRST, NULL);
    put_segment(LAST, NULL);
    middle.header.size = middle.size = sizeof middle.header;
    middle.header.gap = TH_GAP_WRITE_FAILED;
    seal(&middle);
    put_segment(MIDDLE, &middle);
    assert_int_equal(analyze_files(), STATUS_INCOMPLETE);
    assert_contains(outcome.problems.items[0], "sampling stopped early");
}

#define FIXTURE(test) cmocka_unit_test_setup_teardown(test, copy_fixture, scenario_end)

int main(void) {
    const struct CMUnitTest tests[] = {
        FIXTURE(the_fixture_reads_as_it_did_when_recorded),
        FIXTURE(the_oldest_segment_may_be_gone),
        FIXTURE(a_window_that_is_still_being_written_is_left_out),
        FIXTURE(a_missing_segment_is_named),
        FIXTURE(a_flipped_bit_or_a_cut_is_named),
        FIXTURE(another_run_or_version_is_named),
        FIXTURE(sampling_that_stopped_is_incomplete),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
