#include "checks/analysis.h"
#include "owners/table.h"
#include "owners/usage.h"

static void take_text(void *usage, const struct batch *batch) {
    for (size_t i = 0; i < batch->event_count; i++) {
        usage_take(usage, batch->events[i], batch);
    }
}

static void take_recording(void *atomics, const struct batch *batch) {
    for (size_t i = 0; i < batch->event_count; i++) {
        atomics_take(atomics, batch, i);
    }
}

/* The analysis comes first, because it finds the atomics. */
static bool survey_recording(const struct describer *describer, struct usage *usage,
                             struct error *error) {
    struct source *source = describer->source;
    if (source->trace.coverage.is_sampled) {
        return fail(error, "%s was sampled, and so does not show which locks were held",
                    source->trace.path);
    }
    struct atomics *atomics = atomics_new(&source->trace, describer->symbols);
    bool is_read = analyze_with_atomics(describer, atomics, error) &&
                   (source->trace.mode != TH_MODE_SYNC ||
                    fail(error, "%s was recorded in sync mode, and so has no accesses to judge",
                         source->trace.path));
    if (is_read) {
        source->methods->rewind(source);
        atomics_begin_pass(atomics, NULL, usage_take, usage);
        is_read = source_drain(source, take_recording, atomics, error);
    }
    atomics_free(atomics);
    return is_read;
}

static bool survey_text(const struct describer *describer, struct usage *usage,
                        struct error *error) {
    const struct trace *trace = &describer->source->trace;
    const bool is_read = source_drain(describer->source, take_text, usage, error);
    for (size_t i = 0; i < trace->problems.count; i++) {
        ARRAY_PUSH(describer->report->problems,
                   report_copy(describer->report, trace->problems.items[i]));
    }
    return is_read;
}

bool owners_survey(const struct describer *describer, struct owner_table *table,
                   struct error *error) {
    struct usage usage;
    usage_init(&usage, &describer->source->trace);
    const bool is_read = usage.is_recorded ? survey_recording(describer, &usage, error)
                                           : survey_text(describer, &usage, error);
    if (is_read) {
        owners_tabulate(&usage, describer, table);
    }
    usage_free(&usage);
    return is_read;
}
