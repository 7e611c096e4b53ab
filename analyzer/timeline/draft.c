#include "timeline/draft.h"

#include <inttypes.h>

enum {
    MOST_TIMELINES = 32,
    MOST_LANES = 64,
    /* With more spans than this, those far from any mark are folded. */
    MOST_EXACT_SPANS = 8192,
    GRAINS_SHOWN = 1024,
    MOST_DETAILED_MARKS = 128,
    DETAILED_STEPS = 128,
};

struct draft {
    struct chronicle *chronicle;
    const struct describer *describer;
    struct timeline *timeline;
    /* By thread. */
    uint32_t *lanes;
    struct pair_table name_numbers;
    ARRAY(const char *) names;
};

static void choose_thread(struct draft *draft, uint32_t thread) {
    if (draft->lanes[thread] == NO_LANE && draft->timeline->lane_count < MOST_LANES) {
        draft->lanes[thread] = (uint32_t)draft->timeline->lane_count++;
    }
}

static void choose_lanes(struct draft *draft, size_t first_finding) {
    const struct report *report = draft->describer->report;
    const size_t threads = draft->chronicle->stories.count;
    draft->lanes = must_allocate(threads, sizeof *draft->lanes);
    for (size_t i = 0; i < threads; i++) {
        draft->lanes[i] = NO_LANE;
    }
    for (size_t i = first_finding; i < report->findings.count; i++) {
        for (size_t j = 0; j < report->findings.items[i].event_count; j++) {
            const struct access_time *when = &report->findings.items[i].events[j].when;
            if (when->is_known && when->thread < threads) {
                choose_thread(draft, when->thread);
                choose_thread(draft, draft->chronicle->stories.items[when->thread].parent);
            }
        }
    }
    for (uint32_t thread = 0; thread < threads; thread++) {
        choose_thread(draft, thread);
    }
    for (uint32_t thread = 0, lane = 0; thread < threads; thread++) {
        draft->lanes[thread] = draft->lanes[thread] != NO_LANE ? lane++ : NO_LANE;
    }
    draft->timeline->omitted_threads = threads - draft->timeline->lane_count;
}

static size_t count_stretches_before(const struct thread_story *story, uint64_t time) {
    size_t low = 0;
    for (size_t high = story->stretches.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (story->stretches.items[middle].time < time) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* The stretches with the access's epoch and locks; if those were thinned out, their neighbours. */
static void locate(const struct thread_story *story, struct access_time when,
                   struct timeline_mark *mark) {
    const struct stretch *stretches = story->stretches.items;
    const size_t first = count_stretches_before(story, when.time);
    const size_t end = count_stretches_before(story, when.time + 1);
    for (size_t i = first; i < end; i++) {
        if (stretches[i].locks == when.locks) {
            mark->from = mark->from != 0 ? mark->from : stretches[i].step;
            mark->to = stretches[i].step;
        }
    }
    if (mark->from == 0) {
        mark->from = first > 0 ? stretches[first - 1].step : story->first;
        mark->to = end < story->stretches.count ? stretches[end].step : story->last;
    }
}

static void mark_findings(struct draft *draft, size_t first_finding) {
    struct report *report = draft->describer->report;
    size_t events = 0;
    for (size_t i = first_finding; i < report->findings.count; i++) {
        events += report->findings.items[i].event_count;
    }
    struct timeline_mark *marks = report_allocate(report, events, sizeof *marks);
    draft->timeline->marks = marks;
    for (size_t i = first_finding; i < report->findings.count; i++) {
        struct finding *finding = &report->findings.items[i];
        finding->timeline = draft->timeline;
        for (size_t j = 0; j < finding->event_count; j++) {
            const struct access_time when = finding->events[j].when;
            if (when.is_known && when.thread < draft->chronicle->stories.count &&
                draft->lanes[when.thread] != NO_LANE) {
                struct timeline_mark *mark = &marks[draft->timeline->mark_count++];
                *mark = (struct timeline_mark){i, j, draft->lanes[when.thread], 0, 0};
                locate(&draft->chronicle->stories.items[when.thread], when, mark);
            }
        }
    }
}

static bool is_near_mark(const void *context, uint64_t step) {
    const struct timeline *timeline = context;
    for (size_t i = 0; i < timeline->mark_count && i < MOST_DETAILED_MARKS; i++) {
        if (step + DETAILED_STEPS - timeline->marks[i].from <= 2 * DETAILED_STEPS) {
            return true;
        }
    }
    return false;
}

static void fold_spans(const struct draft *draft) {
    const struct chronicle *chronicle = draft->chronicle;
    size_t spans = 0;
    for (size_t i = 0; i < chronicle->stories.count; i++) {
        spans += draft->lanes[i] != NO_LANE ? chronicle->stories.items[i].closed.count : 0;
    }
    for (size_t i = 0; i < chronicle->stories.count && spans > MOST_EXACT_SPANS; i++) {
        if (draft->lanes[i] != NO_LANE) {
            story_fold_spans(&chronicle->stories.items[i], chronicle->step / GRAINS_SHOWN + 1,
                             is_near_mark, draft->timeline);
        }
    }
}

static const char *name_section(const struct describer *describer, uint32_t number) {
    const char *name = trace_name(&describer->source->trace, number);
    return report_copy(describer->report, name != NULL ? name : "(unnamed)");
}

static const char *name_lock(const struct describer *describer, const struct noted_span *span) {
    const struct finding_memory memory = describe_address(describer, span->object, span->site);
    if (memory.name == NULL) {
        return report_text(describer->report, "0x%" PRIx64, span->object);
    }
    return memory.offset > 0
               ? report_text(describer->report, "%s+%" PRIu64, memory.name, memory.offset)
               : memory.name;
}

static const char *name_span(struct draft *draft, const struct noted_span *span) {
    const uint32_t number = pair_table_intern(&draft->name_numbers, span->kind, span->object);
    if (number == draft->names.count) {
        ARRAY_PUSH(draft->names, span->kind == SPAN_LOCK
                                     ? name_lock(draft->describer, span)
                                     : name_section(draft->describer, (uint32_t)span->object));
    }
    return draft->names.items[number];
}

static struct timeline_lane draft_lane(struct draft *draft, uint32_t thread) {
    const struct thread_story *story = &draft->chronicle->stories.items[thread];
    struct timeline_span *spans =
        report_allocate(draft->describer->report, story->closed.count, sizeof *spans);
    for (size_t i = 0; i < story->closed.count; i++) {
        const struct noted_span *span = &story->closed.items[i];
        spans[i] = (struct timeline_span){
            span->from, span->to, span->count, name_span(draft, span), span->depth, span->kind};
    }
    struct timeline_lane lane = {
        .thread = describe_thread(draft->describer, thread),
        .from = story->first != 0 ? story->first : story->forked,
        .to = story->first != 0 ? story->last : story->forked,
        .parent = story->forked != 0 ? draft->lanes[story->parent] : NO_LANE,
        .joiner = story->joined != 0 ? draft->lanes[story->joiner] : NO_LANE,
        .forked = story->forked,
        .joined = story->joined,
        .spans = spans,
        .span_count = story->closed.count,
    };
    const struct nursery *nursery =
        story->nursery != 0 ? &draft->chronicle->nurseries.items[story->nursery - 1] : NULL;
    if (nursery != NULL && nursery->closed < lane.to) {
        lane.escaped_from = name_section(draft->describer, nursery->name);
        lane.escaped = nursery->closed > lane.from ? nursery->closed : lane.from;
    }
    return lane;
}

void draft_timeline(struct chronicle *chronicle, const struct describer *describer,
                    size_t first_finding) {
    struct report *report = describer->report;
    const size_t number = report->timelines.count;
    if (number == MOST_TIMELINES || (number > 0 && first_finding == report->findings.count)) {
        return;
    }
    chronicle_finish(chronicle);
    struct timeline *timeline = report_allocate(report, 1, sizeof *timeline);
    *timeline = (struct timeline){.trace = report_copy(report, describer->source->trace.path),
                                  .number = number,
                                  .steps = chronicle->step};
    struct draft draft = {.chronicle = chronicle, .describer = describer, .timeline = timeline};
    choose_lanes(&draft, first_finding);
    mark_findings(&draft, first_finding);
    fold_spans(&draft);
    struct timeline_lane *lanes = report_allocate(report, timeline->lane_count, sizeof *lanes);
    for (uint32_t thread = 0; thread < chronicle->stories.count; thread++) {
        if (draft.lanes[thread] != NO_LANE) {
            lanes[draft.lanes[thread]] = draft_lane(&draft, thread);
        }
    }
    timeline->lanes = lanes;
    ARRAY_PUSH(report->timelines, timeline);
    pair_table_free(&draft.name_numbers);
    free(draft.names.items);
    free(draft.lanes);
}
