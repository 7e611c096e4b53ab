#include "checks/analysis.h"

#include "checks/race.h"
#include "checks/section_check.h"

struct analysis {
    struct run run;
    struct section_check sections;
    struct race_check *races;
    /* Borrowed. NULL for a text. */
    struct atomics *atomics;
    uint64_t events;
};

static void check_event(void *context, struct event event, const struct batch *batch) {
    struct analysis *analysis = context;
    section_check_event(&analysis->sections, &event);
    run_apply(&analysis->run, &event);
    race_check_event(analysis->races, &event, batch);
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

static void report_trace(const struct analysis *analysis, const struct describer *describer) {
    const struct trace *trace = &describer->source->trace;
    struct report *report = describer->report;
    section_check_report(&analysis->sections, describer);
    race_check_report(analysis->races, describer);
    if (analysis->atomics != NULL) {
        atomics_report(analysis->atomics, report);
    }
    for (size_t i = 0; i < trace->problems.count; i++) {
        ARRAY_PUSH(report->problems,
                   report_text(report, "%s: %s", trace->path, trace->problems.items[i]));
    }
    report->lacks_accesses |= trace->mode != TH_MODE_FULL;
    report->traces++;
    report->events += analysis->events;
    report->threads += trace->thread_names.count;
}

static void analysis_init(struct analysis *analysis, struct trace *trace, struct atomics *atomics) {
    *analysis = (struct analysis){.atomics = atomics};
    run_init(&analysis->run, trace->format);
    section_check_init(&analysis->sections, analysis->run.order, trace);
    analysis->races = race_check_new(&analysis->run, &analysis->sections.sections, trace, atomics);
    if (atomics != NULL) {
        atomics_begin_pass(atomics, &analysis->run, check_event, analysis);
    }
}

static void analysis_free(struct analysis *analysis) {
    race_check_free(analysis->races);
    section_check_free(&analysis->sections);
    run_free(&analysis->run);
}

/* Reads the source again for as long as the atomics ask for it. */
static bool repeat(struct analysis *reported, struct source *source, struct error *error) {
    struct atomics *atomics = reported->atomics;
    bool is_read = true;
    for (enum next_pass next; is_read && (next = atomics_end_pass(atomics)) != PASS_NONE;) {
        struct analysis trial;
        struct analysis *analysis = next == PASS_TRIAL ? &trial : reported;
        if (analysis == reported) {
            analysis_free(reported);
        }
        source->methods->rewind(source);
        analysis_init(analysis, &source->trace, atomics);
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
    analysis_init(&analysis, &source->trace, atomics);
    const bool is_read = source_drain(source, consume, &analysis, error) &&
                         (atomics == NULL || repeat(&analysis, source, error));
    if (is_read) {
        report_trace(&analysis, describer);
    }
    analysis_free(&analysis);
    return is_read;
}

bool analyze_source(struct source *source, struct symbols *symbols, struct report *report,
                    struct error *error) {
    const struct describer describer = {source, symbols, report};
    if (source->trace.format != TRACE_RECORDED) {
        return analyze_with_atomics(&describer, NULL, error);
    }
    struct atomics *atomics = atomics_new(&source->trace, symbols);
    const bool is_read = analyze_with_atomics(&describer, atomics, error);
    atomics_free(atomics);
    return is_read;
}
