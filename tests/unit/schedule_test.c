#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "explore/schedule.h"
#include "unit.h"

#define FIXTURE FIXTURES "/lost-update-1.schedule"

enum { CAPACITY = 256 };

static size_t load_fixture(char *text) {
    FILE *stream = fopen(FIXTURE, "re");
    assert_non_null(stream);
    const size_t size = fread(text, 1, CAPACITY - 1, stream);
    text[size] = '\0';
    fclose(stream);
    return size;
}

static bool is_the_fixture(const struct schedule *schedule) {
    static const struct th_turn turns[] = {{2, 0, 0x0401, 0}, {5, 1, 0x5c46, 0}, {7, 0, 0x4479, 0}};
    return schedule->clock == 1798113411 && schedule->input_size == 0 &&
           schedule->ending == TH_ENDS_BY_EXIT && schedule->turns.count == COUNT_OF(turns) &&
           memcmp(schedule->turns.items, turns, sizeof turns) == 0;
}

/* Whatever is accepted has to be the fixture. */
static bool is_accepted(const char *text, size_t size, struct error *error) {
    const int file = memfd_create("schedule", MFD_CLOEXEC);
    assert_int_equal(write(file, text, size), size);
    char *path = must_format("/proc/self/fd/%d", file);
    struct schedule schedule;
    const bool is_read = schedule_read(path, &schedule, error);
    assert_true(!is_read || is_the_fixture(&schedule));
    schedule_free(&schedule);
    free(path);
    close(file);
    return is_read;
}

static void version_1_is_read(void **state) {
    (void)state;
    char text[CAPACITY];
    assert_true(is_accepted(text, load_fixture(text), &(struct error){0}));
}

static void an_edited_file_is_read(void **state) {
    (void)state;
    static const char text[] = "\xef\xbb\xbf# From the bug report\r\ntracehook schedule 1\r\n\r\n"
                               "clock\t1798113411\r\ninput 0\r\n  t0 2 0401 # reads\r\n"
                               "T1 5 5C46\r\nT0 7 4479\r\nEND EXIT 3f5b7bfa";
    assert_true(is_accepted(text, strlen(text), &(struct error){0}));
}

static void no_damage_gives_another_schedule(void **state) {
    (void)state;
    char text[CAPACITY];
    const size_t size = load_fixture(text);
    for (size_t i = 0; i + 1 < size; i++) {
        assert_false(is_accepted(text, i, &(struct error){0}));
        for (int bit = 0; bit < 8; bit++) {
            text[i] = (char)(text[i] ^ 1 << bit);
            (void)is_accepted(text, size, &(struct error){0});
            text[i] = (char)(text[i] ^ 1 << bit);
        }
    }
}

static void a_newer_version_is_named(void **state) {
    (void)state;
    static const char text[] = "tracehook schedule 2\n";
    struct error error = {0};
    assert_false(is_accepted(text, strlen(text), &error));
    assert_contains(error.message, "has version 2");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(version_1_is_read),
        cmocka_unit_test(an_edited_file_is_read),
        cmocka_unit_test(no_damage_gives_another_schedule),
        cmocka_unit_test(a_newer_version_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
