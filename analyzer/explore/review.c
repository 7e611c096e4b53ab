#include "explore/review.h"

#include <string.h>

#include "checks/analysis.h"
#include "explore/story.h"
#include "input/paths.h"

enum { MOST_PROBLEMS = 16 };

void review_note_problem(struct report *report, const char *problem) {
    for (size_t i = 0; i < report->problems.count; i++) {
        if (strcmp(report->problems.items[i], problem) == 0) {
            return;
        }
    }
    if (report->problems.count < MOST_PROBLEMS) {
        ARRAY_PUSH(report->problems, report_copy(report, problem));
    }
}

/* The trace's path would mean nothing to the reader, and differs in every run. */
static void reword_problems(struct report *report, size_t first, const char *path) {
    const size_t count = report->problems.count;
    report->problems.count = first;
    for (size_t i = first; i < count; i++) {
        const char *problem = report->problems.items[i];
        const bool has_path = strncmp(problem, path, strlen(path)) == 0;
        char *text = must_format("in a run%s%s", has_path ? "" : ": ",
                                 problem + (has_path ? strlen(path) : 0));
        review_note_problem(report, text);
        free(text);
    }
}

/* A process that calls exec leaves several traces, and only the last of them can be stuck. */
static bool is_scheduled(const struct trace *trace, const struct th_exchange *exchange) {
    const struct th_place *place = exchange->stuck;
    if (trace->process_id != (uint64_t)exchange->result.owner) {
        return false;
    }
    if (exchange->result.turn_count > 0) {
        return trace->thread_names.count > 1;
    }
    for (uint64_t i = 0; i < place->depth && i < TH_PLACE_FRAMES; i++) {
        if (trace_module_at(trace, place->frames[i], 0) == NULL) {
            return false;
        }
    }
    return true;
}

static uint64_t deadlocks_seen(const struct report *report, size_t least_threads) {
    uint64_t count = 0;
    for (size_t i = 0; i < report->findings.count; i++) {
        const struct finding *finding = &report->findings.items[i];
        count += finding->kind == FINDING_DEADLOCK && finding->event_count >= least_threads
                     ? finding->count
                     : 0;
    }
    return count;
}

static void review_trace(const struct review *review, const char *path,
                         const struct th_exchange *exchange) {
    struct report *report = review->report;
    const size_t first_problem = report->problems.count;
    const bool is_stuck = exchange != NULL;
    const uint64_t deadlocks = is_stuck ? deadlocks_seen(report, exchange->result.stuck_count) : 0;
    struct error failure;
    struct source *source = source_open(path, &failure);
    if (source == NULL || !analyze_source(source, review->symbols, report, &failure)) {
        ARRAY_PUSH(report->problems, report_copy(report, failure.message));
    } else if (is_stuck && is_scheduled(&source->trace, exchange) &&
               deadlocks == deadlocks_seen(report, exchange->result.stuck_count)) {
        /* The trace explains a cycle of locks better, but knows of fewer ways to wait. */
        story_report_deadlock(&(struct describer){source, review->symbols, report}, exchange);
    }
    if (source != NULL) {
        source_close(source);
    }
    reword_problems(report, first_problem, path);
}

void review_findings(const struct review *review, const char *traces,
                     const struct th_exchange *stuck) {
    struct path_list list = {0};
    struct error failure;
    if (!find_traces(traces, &list, &failure)) {
        review_note_problem(review->report, "a run left no trace");
    }
    for (size_t i = 0; i < list.paths.count; i++) {
        review_trace(review, list.paths.items[i], stuck);
    }
    path_list_free(&list);
}

static void ignore_batch(void *context, const struct batch *batch) {
    (void)context;
    (void)batch;
}

void review_story(const struct review *review, const struct venue *venue, struct outcome *outcome) {
    struct path_list list = {0};
    struct error failure;
    (void)find_traces(venue->traces, &list, &failure);
    for (size_t i = 0; i < list.paths.count; i++) {
        struct source *source = source_open(list.paths.items[i], &failure);
        if (source == NULL) {
            continue;
        }
        if (source_drain(source, ignore_batch, NULL, &failure) &&
            is_scheduled(&source->trace, venue->exchange)) {
            story_tell_turns(&(struct describer){source, review->symbols, review->report},
                             venue->exchange, outcome);
        }
        source_close(source);
    }
    path_list_free(&list);
}
