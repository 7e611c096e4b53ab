/* A report through timelines, suppressions, each writer, and back from JSON. */
#include "cli/reporting.h"
#include "report/baseline.h"
#include "report/merger.h"
#include "report/timeline.h"
#include "scenario.h"
#include "suppress/rules.h"

static void record_race_under_a_lock(void) {
    spawn(0, 1);
    locked_store(0, X);
    store(1, X);
    join(0, 1);
    exit_process();
}

static void analyze_into(struct report *report) {
    struct path_list list = {0};
    assert_true(find_traces(recorder.folder, &list, &refusal));
    assert_true(analyze_traces(&list, report, &refusal));
    path_list_free(&list);
}

/* Returns the path of a new file in the trace's folder, and frees the text. */
static char *save(const char *name, char *text) {
    char *path = must_format("%s/%s", recorder.folder, name);
    append_to_file(path, text, strlen(text));
    free(text);
    return path;
}

static void the_timeline_marks_an_access_inside_its_lock(void **state) {
    (void)state;
    record_race_under_a_lock();
    outcome.request.wants_timelines = true;
    analyze_into(&outcome);
    const struct timeline *timeline = outcome.findings.items[0].timeline;
    assert_int_equal(timeline->mark_count, 2);
    const struct timeline_mark *mark = &timeline->marks[timeline->marks[0].lane != 0];
    const struct timeline_span *lock = timeline->lanes[0].spans;
    assert_true(lock->from < mark->from && mark->to < lock->to);
    assert_int_equal(timeline->lanes[1].parent, 0);

    char *page = written(report_write_html);
    assert_contains(page, "\"kind\":\"lock\"");
    free(page);
    char *log = written(report_write_sarif);
    assert_contains(log, "\"ruleId\": \"race\"");
    free(log);
}

static void a_report_read_back_is_its_own_baseline(void **state) {
    (void)state;
    record_race_under_a_lock();
    analyze_into(&outcome);
    char *path = save("report.json", written(report_write_json));
    struct report twice = {0};
    assert_true(merge_reports((char *[]){path, path}, 2, &twice, &refusal));
    assert_int_equal(twice.findings.items[0].count, 2 * outcome.findings.items[0].count);
    assert_int_equal(report_status(&outcome), STATUS_FINDINGS);
    baseline_apply(&twice, &outcome);
    assert_int_equal(report_status(&outcome), STATUS_CLEAN);
    report_free(&twice);
    free(path);
}

static void a_suppressed_race_still_counts_against_the_verdict(void **state) {
    (void)state;
    record_race_under_a_lock();
    char *path = save("rules", must_copy("race:none\n{\nall\nHelgrind:Race\nobj:*\n}\n"));
    struct rules rules = {0};
    assert_true(rules_read(&rules, path, &refusal));
    rules_attach(&rules, &outcome);
    analyze_into(&outcome);
    assert_int_equal(report_status(&outcome), STATUS_CLEAN);
    assert_int_equal(report_well_synchronised(&outcome), VERDICT_NO);
    assert_false(report_used_suppression(&outcome, outcome.suppressions.items[0]));
    assert_true(report_used_suppression(&outcome, outcome.suppressions.items[1]));
    rules_free(&rules);
    free(path);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SCENARIO(the_timeline_marks_an_access_inside_its_lock),
        SCENARIO(a_report_read_back_is_its_own_baseline),
        SCENARIO(a_suppressed_race_still_counts_against_the_verdict),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
