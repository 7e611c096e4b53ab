#include "checks/analysis.h"

#include "checks/race.h"
#include "checks/section_check.h"

struct analysis {
    struct run run;
    struct section_check sections;
    struct race_check *races;
    uint64_t events;
};

static void consume(void *context, const struct batch *batch) {
    struct analysis *analysis = context;
    for (size_t i = 0; i < batch->event_count; i++) {
        struct event event = batch->events[i];
        analysis->events += event.kind == EVENT_ACCESSES ? event.value : 1;
        race_check_expect(analysis->races, &batch->events[i], batch->event_count - i);
        section_check_event(&analysis->sections, &event);
        run_apply(&analysis->run, &event);
        race_check_event(analysis->races, &event, batch);
    }
}

static void report_trace(const struct analysis *analysis, const struct describer *describer) {
    const struct trace *trace = &describer->source->trace;
    struct report *report = describer->report;
    section_check_report(&analysis->sections, describer);
    race_check_report(analysis->races, describer);
    for (size_t i = 0; i < trace->problems.count; i++) {
        ARRAY_PUSH(report->problems,
                   report_text(report, "%s: %s", trace->path, trace->problems.items[i]));
    }
    report->lacks_accesses |= trace->mode != TH_MODE_FULL;
    report->traces++;
    report->events += analysis->events;
    report->threads += trace->thread_names.count;
}

bool analyze_source(struct source *source, struct symbols *symbols, struct report *report,
                    struct error *error) {
    struct analysis analysis = {0};
    run_init(&analysis.run, source->trace.format);
    section_check_init(&analysis.sections, analysis.run.order, &source->trace);
    analysis.races = race_check_new(&analysis.run, &analysis.sections.sections, &source->trace);
    const bool is_read = source_drain(source, consume, &analysis, error);
    if (is_read) {
        report_trace(&analysis, &(struct describer){source, symbols, report});
    }
    race_check_free(analysis.races);
    section_check_free(&analysis.sections);
    run_free(&analysis.run);
    return is_read;
}
