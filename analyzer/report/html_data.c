#include "report/html_data.h"

#include <string.h>

#include "base/printable.h"
#include "report/excerpt.h"
#include "report/timeline.h"
#include "report/wording.h"

enum { CONTEXT_LINES = 4, MOST_EXCERPTS = 10 * FINDINGS_WITH_EXCERPTS };

/* Findings share most of their frames, so stacks are indexes into one list. */
struct frame_table {
    struct pair_table numbers;
    json_t *frames;
};

static json_t *shown(const char *text) { return owned_text_value(text ? printable(text) : NULL); }

static json_t *shown_owned(char *text) {
    json_t *value = shown(text);
    free(text);
    return value;
}

static json_t *shown_list(const char *const *texts, size_t count) {
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        add_element(array, shown(texts[i]));
    }
    return array;
}

static json_t *source_of(const struct frame *frame) {
    struct excerpt excerpt = excerpt_of(frame, CONTEXT_LINES);
    json_t *lines = json_array();
    for (size_t i = 0; i < excerpt.lines.count; i++) {
        for (char *tab = excerpt.lines.items[i]; (tab = strchr(tab, '\t')) != NULL;) {
            *tab = ' ';
        }
        add_element(lines, shown(excerpt.lines.items[i]));
    }
    json_t *source = object_of("lines", lines);
    set_member(source, "first", number_value(excerpt.first_line));
    excerpt_free(&excerpt);
    return source;
}

static uint32_t frame_number(struct frame_table *table, const struct frame *frame) {
    char *place = place_in_words(frame);
    const uint32_t number = pair_table_intern(
        &table->numbers,
        fingerprint_text(fingerprint_text(FINGERPRINT_SEED, place), frame->source_path),
        fingerprint_text(FINGERPRINT_SEED + frame->is_inlined, frame->function));
    if (number == json_array_size(table->frames)) {
        json_t *object = object_of("place", shown(place));
        set_member(object, "name", shown(frame->module != NULL ? frame->function : NULL));
        set_member(object, "line", number_value(frame->line));
        set_member(object, "inlined", json_boolean(frame->is_inlined));
        set_member(object, "source", number < MOST_EXCERPTS ? source_of(frame) : json_null());
        add_element(table->frames, object);
    }
    free(place);
    return number;
}

static json_t *from_passages(struct frame_table *table, const struct passages *passages) {
    json_t *array = json_array();
    for (size_t i = 0; i < passages->all.count; i++) {
        const struct stack stack = passages->all.items[i].stack;
        json_t *frames = json_array();
        for (size_t j = 0; j < stack.count; j++) {
            add_element(frames, number_value(frame_number(table, &stack.frames[j])));
        }
        json_t *object = object_of("heading", shown(passages->all.items[i].heading));
        set_member(object, "stack", frames);
        set_member(object, "telling",
                   number_value(stack.count ? (uint64_t)(telling_frame(stack) - stack.frames) : 0));
        add_element(array, object);
    }
    return array;
}

static json_t *from_finding(struct frame_table *table, const struct report *report,
                            const struct finding *finding) {
    struct account account = account_of(report, finding);
    json_t *threads = json_array();
    for (size_t i = 0; i < finding->event_count; i++) {
        add_element(threads, shown(finding->events[i].thread));
    }
    json_t *object = object_of("kind", text_value(finding_kind_name(finding->kind)));
    set_member(object, "meaning", text_value(kind_in_words(finding->kind)));
    set_member(object, "id", id_value(finding->id));
    set_member(object, "fails", json_boolean(finding_fails(finding)));
    set_member(object, "known", json_boolean(finding->is_in_baseline));
    set_member(object, "place", shown_owned(account.frame ? place_in_words(account.frame) : NULL));
    set_member(object, "summary", shown(account.summary));
    set_member(object, "frequency", shown(account.frequency));
    set_member(object, "suppression", shown_owned(ready_suppression(finding)));
    set_member(object, "events", from_passages(table, &account.events));
    set_member(object, "origins", from_passages(table, &account.origins));
    set_member(object, "notes", shown_list(finding->notes, finding->note_count));
    set_member(object, "threads", threads);
    set_member(object, "timeline",
               finding->timeline != NULL ? number_value(finding->timeline->number) : json_null());
    account_free(&account);
    return object;
}

static json_t *steps_value(uint64_t from, uint64_t to) {
    json_t *object = object_of("from", number_value(from));
    set_member(object, "to", number_value(to));
    return object;
}

static json_t *from_span(const struct timeline_span *span) {
    static const char *const kinds[SPAN_KIND_COUNT] = {
        [SPAN_LOCK] = "lock", [SPAN_SECTION] = "section", [SPAN_CLAIM] = "claim"};
    json_t *object = steps_value(span->from, span->to);
    set_member(object, "kind", text_value(kinds[span->kind]));
    set_member(object, "name", shown(span->name));
    set_member(object, "depth", number_value(span->depth));
    set_member(object, "count", number_value(span->count));
    return object;
}

static json_t *from_edge(uint32_t lane, uint64_t step) {
    if (lane == NO_LANE) {
        return json_null();
    }
    json_t *object = object_of("lane", number_value(lane));
    set_member(object, "step", number_value(step));
    return object;
}

static json_t *from_lane(const struct timeline_lane *lane) {
    json_t *spans = json_array();
    for (size_t i = 0; i < lane->span_count; i++) {
        add_element(spans, from_span(&lane->spans[i]));
    }
    json_t *object = steps_value(lane->from, lane->to);
    set_member(object, "thread", shown(lane->thread));
    set_member(object, "fork", from_edge(lane->parent, lane->forked));
    set_member(object, "join", from_edge(lane->joiner, lane->joined));
    set_member(object, "escapedFrom", shown(lane->escaped_from));
    set_member(object, "escaped", number_value(lane->escaped));
    set_member(object, "spans", spans);
    return object;
}

static json_t *from_timeline(const struct timeline *timeline) {
    json_t *lanes = json_array();
    for (size_t i = 0; i < timeline->lane_count; i++) {
        add_element(lanes, from_lane(&timeline->lanes[i]));
    }
    json_t *marks = json_array();
    for (size_t i = 0; i < timeline->mark_count; i++) {
        json_t *mark = steps_value(timeline->marks[i].from, timeline->marks[i].to);
        set_member(mark, "finding", number_value(timeline->marks[i].finding));
        set_member(mark, "event", number_value(timeline->marks[i].event));
        set_member(mark, "lane", number_value(timeline->marks[i].lane));
        add_element(marks, mark);
    }
    json_t *object = object_of("trace", shown(timeline->trace));
    set_member(object, "steps", number_value(timeline->steps));
    set_member(object, "omitted", number_value(timeline->omitted_threads));
    set_member(object, "lanes", lanes);
    set_member(object, "marks", marks);
    return object;
}

json_t *html_data(const struct report *report) {
    struct frame_table table = {.frames = json_array()};
    json_t *findings = json_array();
    for (size_t i = 0; i < report->findings.count; i++) {
        add_element(findings, from_finding(&table, report, &report->findings.items[i]));
    }
    pair_table_free(&table.numbers);
    json_t *timelines = json_array();
    for (size_t i = 0; i < report->timelines.count; i++) {
        add_element(timelines, from_timeline(report->timelines.items[i]));
    }
    json_t *unused = json_array();
    for (size_t i = 0; i < report->suppressions.count; i++) {
        if (!report_used_suppression(report, report->suppressions.items[i])) {
            add_element(unused, shown(report->suppressions.items[i]));
        }
    }
    json_t *data = object_of("tally", shown_owned(tally_in_words(report)));
    set_member(data, "verdict", shown_owned(verdict_in_words(report)));
    set_member(data, "problems", shown_list(report->problems.items, report->problems.count));
    set_member(data, "warnings", shown_list(report->warnings.items, report->warnings.count));
    set_member(data, "unused", unused);
    set_member(data, "findings", findings);
    set_member(data, "frames", table.frames);
    set_member(data, "timelines", timelines);
    return data;
}
