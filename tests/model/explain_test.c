/* What reports say about sections, and the cases that lie outside the oracle's traces. In these
 * texts a semicolon ends a line. */
#include "unit.h"

#include "analyzer_driver.h"
#include "report/formats.h"

static char *with_newlines(const char *trace) {
    char *text = must_copy(trace);
    for (char *end = text; (end = strchr(end, ';')) != NULL;) {
        *end = '\n';
    }
    return text;
}

static void expect_report(const char *trace, const char *part) {
    char *text = with_newlines(trace);
    struct report report;
    struct error error;
    assert_true(analyze_text(text, strlen(text), &report, &error));
    char *written = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&written, &size);
    report_write_text(&report, out);
    fclose(out);
    assert_contains(written, part);
    free(written);
    report_free(&report);
    free(text);
}

static void expect_clean(const char *trace) { expect_report(trace, "nothing found"); }

static void expect_serialize(const char *trace, enum status status, const char *part) {
    char *text = with_newlines(trace);
    char *wanted = with_newlines(part);
    char *serial = NULL;
    struct error error = {0};
    assert_int_equal(serialize_text(text, strlen(text), &serial, &error), status);
    assert_contains(status == STATUS_CLEAN ? serial : error.message, wanted);
    free(serial);
    free(wanted);
    free(text);
}

static void a_race_says_why_its_sections_did_not_order_it(void **state) {
    (void)state;
    expect_report("a open p; a fork b; a write x 0; a close p; b fork c; c open q; c read x 0",
                  "q is a subsection of p, through b, which escaped");
    expect_report("a open p; a fork b; b open q; b read x 0; b close q; a write x 0; a close p",
                  "q is a subsection of p, through b, which was forked inside it");
    expect_report("a open p; a open q; a close q; a write x 0; a close p; a open r; b read x 0",
                  "b opened no section around its access, so p did not keep it out");
    expect_report("a open p; a fork b; a write x 0; b read x 0", "b is in the tribe of p");
    expect_report("a open p; b open q; a write x 0; b read x 0", "p and q are concurrent");
    expect_report("a claim c; a write x 0; a unclaim c; b read x 0", "only claimed");
}

static void a_broken_condition_shows_its_events(void **state) {
    (void)state;
    expect_report("a fork b; a fork b", "b is forked more than once");
    expect_report("a open p; b close p", "b closes section 'p', whose owner is a");
    expect_report("a open p; a open q; a close p", "section 'p' closes while 'q'");
    expect_report("b open p; a join b", "a joins b, which has not closed its section 'p'");
    expect_report("a open p; a tau; b open q", "trace:3");
    expect_report("a open p; a tau; b open q", "trace:1");
    expect_report("T0|fork(1)|7;T0|fork(1)|8", "the event at fault is at trace:2");
}

static void wf7_follows_values_where_there_are_any(void **state) {
    (void)state;
#define HANDED(write, read)                                                                        \
    "a fork t; a acquire m;" write "; a release m; b acquire m;" read "; b join t"
    expect_clean(HANDED("a write h 0 t", "b read h 0 t"));
    expect_clean(HANDED("a write h 0", "b read h 0 t"));
    expect_clean(HANDED("a write h 0 t", "b read h 0"));
    expect_report(HANDED("a write h 0 t", "b read h 0 u"), "does not see its fork");
    expect_clean("# tracehook: recorded sync;" HANDED("a tau", "b tau"));
    /* Sync mode does not see every way in which the handle may have passed. */
    expect_clean("# tracehook: recorded sync; a fork t; t tau; b join t");
    expect_report("# tracehook: recorded full; a fork t; t tau; b join t",
                  "nothing orders the fork");
}

static void atomicity_shows_the_chain(void **state) {
    (void)state;
    expect_report("a open o; a claim c; a publish s; b observe s; b publish t; a observe t",
                  "sw leads out of the tribe of 'c' from a's publish to b's observe, on to b's "
                  "publish, and back in to a's observe");
    expect_report("a claim c; a open p; a close p; b open q; b close q; a open r",
                  "section 'c' of a is not atomic: b got in between");
    expect_report("a claim c; b claim d; a publish s; b publish t; a observe t; b observe s",
                  "form a cycle");
    expect_clean("a claim c; a fork b; a publish s; b observe s; b publish t; a observe t");
    expect_clean(
        "a claim c; a read-lock l; a release l; b read-lock l; b release l; a read-lock l");
}

static void nothing_is_blamed_after_a_gap(void **state) {
    (void)state;
    expect_report("b open p; b gap; a open q; a close q; a join b", "nothing found");
    expect_report("b tau; b gap", "not seen whole");
}

static void serialize_says_what_stands_in_the_way(void **state) {
    (void)state;
    expect_serialize("a open p; b TAU # note; a close p", STATUS_CLEAN,
                     "a open p;a close p;b tau;");
    expect_serialize("T1|w(a b)|1", STATUS_CLEAN, "recorded full;T1 write a%20b 0;");
    expect_serialize("a claim c; b observe s; a publish s; a unclaim c", STATUS_CLEAN,
                     "b observe s;a claim c;");
    expect_serialize("a claim c; \x28\xb5\x2f\xfd tau", STATUS_CLEAN,
                     " \x28\xb5\x2f\xfd tau;a claim c;");
    expect_serialize("a close p", STATUS_FINDINGS, "ill-formed");
    expect_serialize("a write x 0; b read x 0", STATUS_FINDINGS, "race");
    expect_serialize("a open p; a release m; b acquire m", STATUS_FINDINGS,
                     "'a open p' never closes, and 'b acquire m'");
    expect_serialize("a tau; # tracehook: incomplete cut", STATUS_INCOMPLETE, "incomplete");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_race_says_why_its_sections_did_not_order_it),
        cmocka_unit_test(a_broken_condition_shows_its_events),
        cmocka_unit_test(wf7_follows_values_where_there_are_any),
        cmocka_unit_test(atomicity_shows_the_chain),
        cmocka_unit_test(nothing_is_blamed_after_a_gap),
        cmocka_unit_test(serialize_says_what_stands_in_the_way),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
