#include "checks/analysis.h"

#include "checks/discipline.h"
#include "checks/race.h"
#include "checks/section_check.h"
#include "timeline/draft.h"

struct analysis {
    struct run run;
    struct section_check sections;
    struct race_check *races;
    struct discipline discipline;
    /* Borrowed. NULL for a text. */
    struct atomics *atomics;
    uint64_t events;
    /* The other checks need what happened before a window. */
    bool only_races;
    const struct request *request;
    struct chronicle chronicle;
};

static void check_event(void *context, struct event event, const struct batch *batch) {
    struct analysis *analysis = context;
    if (!analysis->only_races) {
        discipline_event(&analysis->discipline, &event, batch);
        section_check_event(&analysis->sections, &event);
    }
    run_apply(&analysis->run, &event);
    race_check_event(analysis->races, &event, batch);
    if (analysis->request->wants_timelines) {
        chronicle_event(&analysis->chronicle, &analysis->run, &event);
    }
}

static void consume(void *context, const struct batch *batch) {
    struct analysis *analysis = context;
    for (size_t i = 0; i < batch->event_count; i++) {
        const struct event *event = &batch->events[i];
        analysis->events += event->kind == EVENT_ACCESSES ? event->value : 1;
        race_check_expect(analysis->races, event, batch->event_count - i);
        if (analysis->atomics != NULL) {
            atomics_take(analysis->atomics, batch, i);
        } else {
            check_event(analysis, *event, batch);
        }
    }
}

static void report_add_coverage(struct report *report, const struct trace *trace) {
    coverage_add(&report->coverage, &trace->coverage);
    if (trace->coverage.discarded_windows > trace->coverage.windows) {
        report_warn(
            report,
            report_text(
                report,
                "%s: most windows were discarded, because a thread ran that could not be observed",
                trace->path));
    }
}

static void report_trace(struct analysis *analysis, const struct describer *describer) {
    const struct trace *trace = &describer->source->trace;
    struct report *report = describer->report;
    const size_t first_finding = report->findings.count;
    section_check_report(&analysis->sections, describer);
    race_check_report(analysis->races, describer);
    discipline_report(&analysis->discipline, describer);
    if (analysis->atomics != NULL) {
        atomics_report(analysis->atomics, report);
    }
    if (report->request.wants_timelines) {
        draft_timeline(&analysis->chronicle, describer, first_finding);
    }
    for (size_t i = 0; i < trace->problems.count; i++) {
        ARRAY_PUSH(report->problems,
                   report_text(report, "%s: %s", trace->path, trace->problems.items[i]));
    }
    report->lacks_accesses |= trace->mode != TH_MODE_FULL;
    report_add_coverage(report, trace);
    report->traces++;
    report->events += analysis->events;
    report->threads += trace->thread_names.count;
}

static void analysis_init(struct analysis *analysis, const struct describer *describer,
                          struct atomics *atomics, bool skips_other_shares) {
    struct trace *trace = &describer->source->trace;
    const struct request *request = &describer->report->request;
    *analysis = (struct analysis){.atomics = atomics, .request = request};
    analysis->only_races = trace->coverage.is_sampled;
    run_init(&analysis->run, trace->format);
    section_check_init(&analysis->sections, analysis->run.order, trace);
    analysis->races = race_check_new(&analysis->run, &analysis->sections.sections, trace, atomics);
    race_check_obey(analysis->races, request, skips_other_shares);
    discipline_init(&analysis->discipline, &analysis->run, &analysis->sections.sections,
                    *describer);
    if (atomics != NULL) {
        atomics_begin_pass(atomics, &analysis->run, check_event, analysis);
    }
}

static void analysis_free(struct analysis *analysis) {
    discipline_free(&analysis->discipline);
    race_check_free(analysis->races);
    section_check_free(&analysis->sections);
    run_free(&analysis->run);
    chronicle_free(&analysis->chronicle);
}

/* Reads the source again for as long as the atomics ask for it. */
static bool repeat(struct analysis *reported, const struct describer *describer,
                   struct error *error) {
    struct source *source = describer->source;
    struct atomics *atomics = reported->atomics;
    bool is_read = true;
    for (enum next_pass next; is_read && (next = atomics_end_pass(atomics)) != PASS_NONE;) {
        struct analysis trial;
        struct analysis *analysis = next == PASS_TRIAL ? &trial : reported;
        if (analysis == reported) {
            analysis_free(reported);
        }
        source->methods->rewind(source);
        analysis_init(analysis, describer, atomics, false);
        if (next == PASS_TRIAL) {
            discipline_stop(&trial.discipline);
        }
        is_read = source_drain(source, consume, analysis, error);
        if (analysis != reported) {
            analysis_free(analysis);
        }
    }
    return is_read;
}

bool analyze_with_atomics(const struct describer *describer, struct atomics *atomics,
                          struct error *error) {
    struct source *source = describer->source;
    struct analysis analysis;
    const struct request *request = &describer->report->request;
    analysis_init(&analysis, describer, atomics, atomics == NULL && request->shard.is_by_address);
    const bool is_read = source_drain(source, consume, &analysis, error) &&
                         (atomics == NULL || repeat(&analysis, describer, error));
    if (is_read) {
        report_trace(&analysis, describer);
    }
    analysis_free(&analysis);
    return is_read;
}

/* Atomics are learnt from the conflicts in all memory, so a shard may skip the others' accesses
 * only if its own show nothing. Reports and returns true if so, and otherwise rewinds. */
static bool clears_own_share(const struct describer *describer) {
    struct source *source = describer->source;
    struct atomics *atomics = atomics_new(&source->trace, describer->symbols);
    struct analysis analysis;
    analysis_init(&analysis, describer, atomics, true);
    struct error ignored;
    bool is_clear = source_drain(source, consume, &analysis, &ignored) &&
                    atomics_end_pass(atomics) == PASS_NONE;
    if (is_clear) {
        struct report scratch = {0};
        report_trace(&analysis, &(struct describer){source, NULL, &scratch});
        is_clear = scratch.findings.count == 0;
        report_free(&scratch);
    }
    if (is_clear) {
        report_trace(&analysis, describer);
    } else {
        source->methods->rewind(source);
    }
    analysis_free(&analysis);
    atomics_free(atomics);
    return is_clear;
}

bool analyze_source(struct source *source, struct symbols *symbols, struct report *report,
                    struct error *error) {
    const struct describer describer = {source, symbols, report};
    if (source->trace.format != TRACE_RECORDED) {
        return analyze_with_atomics(&describer, NULL, error);
    }
    if (report->request.shard.is_by_address && clears_own_share(&describer)) {
        return true;
    }
    struct atomics *atomics = atomics_new(&source->trace, symbols);
    const bool is_read = analyze_with_atomics(&describer, atomics, error);
    atomics_free(atomics);
    return is_read;
}
