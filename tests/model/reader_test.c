/* Text traces as people save them, and what the readers say about anything else. */
#include <iconv.h>
#include <stdio.h>
#include <zstd.h>

#include "unit.h"

#include "analyzer_driver.h"

enum { ROOM = 1 << 12 };

#define RACY "t0 fork t1\nt0 write é 0 1\nt1 read é 0\nt1 write y 0\n"
#define RACY_STD "T0|fork(1)|1\nT0|w(V1)|2\nT1|r(V1)|3\nT1|w(V2)|4\n"

static void expect_bytes(const void *bytes, size_t size, uint64_t events, uint64_t racy) {
    struct report report;
    struct error error = {0};
    analyze_text(bytes, size, &report, &error);
    assert_string_equal(error.message, "");
    assert_int_equal(report.events, events);
    assert_int_equal(report.threads, 2);
    assert_int_equal(report.racy_events, racy);
    report_free(&report);
}

static void expect(const char *text, uint64_t events, uint64_t racy) {
    expect_bytes(text, strlen(text), events, racy);
}

static void refuse_bytes(const void *bytes, size_t size, const char *message) {
    struct report report;
    struct error error = {0};
    assert_false(analyze_text(bytes, size, &report, &error));
    assert_contains(error.message, message);
    report_free(&report);
}

static void refuse(const char *text, const char *message) {
    refuse_bytes(text, strlen(text), message);
}

static size_t encode(const char *encoding, char *text, char *out) {
    iconv_t converter = iconv_open(encoding, "UTF-8");
    size_t left = strlen(text);
    size_t room = ROOM;
    assert_int_equal(iconv(converter, &text, &left, &out, &room), 0);
    iconv_close(converter);
    return ROOM - room;
}

static void layout_does_not_matter(void **state) {
    (void)state;
    expect(RACY, 4, 1);
    expect(
        "\uFEFF# a|b\r\n\r\n\tt0\tFORK  t1 \r\nt0 Write x 0#c\rt1\u00A0read x 00\r\n\uFEFFt1 tau",
        4, 1);
    expect(RACY_STD, 4, 1);
    expect("\uFEFF\r\n T0 | FORK( T1 ) | 1\r\n# c\r\nT0|W(V1)|A#b:2\r\n\r\n1|r(V1)|3 # "
           "c|d\r\nT1|begin|4",
           4, 1);
}

static void encodings_and_zstd_are_told_from_the_content(void **state) {
    (void)state;
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE",
                                            "UTF-32BE"};
    static char *const texts[] = {"\uFEFF" RACY, "\uFEFF" RACY_STD, RACY};
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        const bool needs_mark = strstr(encodings[i], "32") != NULL;
        for (size_t j = 0; j < COUNT_OF(texts) - needs_mark; j++) {
            char bytes[ROOM];
            char packed[ROOM];
            const size_t size = encode(encodings[i], texts[j], bytes);
            expect_bytes(bytes, size, 4, 1);
            expect_bytes(packed, ZSTD_compress(packed, ROOM, bytes, size, 1), 4, 1);
        }
    }
}

static void lines_may_straddle_buffers(void **state) {
    (void)state;
    enum { REPEATS = 30000 };
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    for (int i = 0; i < REPEATS; i++) {
        fprintf(out, "T0|w(%0*d)|1\r\nT1|r(%0*d)|2\r\n", 10 + i % 12, i, 10 + i % 12, i);
    }
    fflush(out);
    expect(text, 2 * REPEATS, REPEATS);
    fputs("oops", out);
    fclose(out);
    refuse(text, "trace:60001: expected 'THREAD|OPERATION(OPERAND)|LOCATION', but found 'oops'");
    free(text);
}

static void cells_are_a_location_and_an_offset(void **state) {
    (void)state;
    expect("a write x 0\nb write x 1\nb write y 0\nb write x 18446744073709551615", 4, 0);
    expect("a alloc x 2\na write x 5\nb free x\nb alloc x 9\nb read x 5", 5, 1);
    expect("a alloc x 200\na write x 60..130\nb read x 131..199\nb read x 130", 4, 1);
    expect("a write x 8..9\nb alloc x 10\nb read x 9", 3, 1);
    expect("a|b write x|y 0\nb write x|y 0", 2, 1);
}

static void bad_lines_are_named(void **state) {
    (void)state;
    refuse("", "trace: the trace is empty");
    refuse("# nothing\n\n", "trace: the trace is empty");
    refuse("hello", "trace:1: expected 'THREAD ACTION ARGUMENTS' or an STD line");
    refuse("t tau\n\nt wirte x 0",
           "trace:3: expected 'THREAD ACTION ARGUMENTS', but found the unknown action 'wirte'");
    refuse("t read x", "trace:1: expected 'THREAD read LOCATION OFFSET [VALUE]'");
    refuse("t fork a b", "trace:1: expected 'THREAD fork THREAD'");
    refuse("t read x -1", "trace:1: expected an offset");
    refuse("t alloc x 99999999999999999999", "trace:1: expected a size");
    refuse("t alloc x 4\nt read x 2..4", "trace:2: expected a rising range");
    refuse("t tau\n# tracehook: recorded full", "trace:2: expected 'recorded' only before");
    refuse("T1|w(V)|1\nT1|x(V)|2", "trace:2: expected one of the operations");
    refuse("T1|w(V|1", "trace:1: expected 'w(OPERAND)'");
    refuse("T1|w()|1", "trace:1: expected 'w(OPERAND)'");
    refuse("T1|w(V)", "trace:1: expected 'THREAD|OPERATION(OPERAND)|LOCATION'");
    refuse("T1|w(V)|1\nt tau", "trace:2: expected 'THREAD|OPERATION(OPERAND)|LOCATION'");
}

static void damaged_files_are_named(void **state) {
    (void)state;
    char bytes[ROOM];
    refuse_bytes("t tau\nt \0", 9, "trace:2: expected a trace in text");
    char *endless = memset(must_allocate(4 << 20, 1), 'a', (4 << 20) - 1);
    refuse(endless, "trace:1: expected a line of at most");
    free(endless);
    refuse("\x1f\x8b\x08", "gzip");
    refuse_bytes(bytes, encode("UTF-16", RACY, bytes) - 1, "trace:4: expected valid UTF-16LE");
    refuse_bytes(bytes, ZSTD_compress(bytes, ROOM, RACY, strlen(RACY), 1) - 1, "cut short");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(layout_does_not_matter),
        cmocka_unit_test(encodings_and_zstd_are_told_from_the_content),
        cmocka_unit_test(lines_may_straddle_buffers),
        cmocka_unit_test(cells_are_a_location_and_an_offset),
        cmocka_unit_test(bad_lines_are_named),
        cmocka_unit_test(damaged_files_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
