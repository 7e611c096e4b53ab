#include <inttypes.h>
#include <jansson.h>

#include "base/printable.h"
#include "report/formats.h"

enum { SCHEMA = 1, INDENT = 2 };

static json_t *text_or_null(const char *text) {
    if (text == NULL) {
        return json_null();
    }
    char *valid = valid_utf8(text);
    json_t *string = must_have(json_string(valid));
    free(valid);
    return string;
}

static json_t *number(uint64_t value) { return must_have(json_integer((json_int_t)value)); }

static json_t *number_or_null(uint64_t value) { return value > 0 ? number(value) : json_null(); }

static void set(json_t *object, const char *key, json_t *value) {
    must_have(json_object_set_new(object, key, value) == 0 ? object : NULL);
}

static void append(json_t *array, json_t *value) {
    must_have(json_array_append_new(array, value) == 0 ? array : NULL);
}

static json_t *texts(const char *const *items, size_t count) {
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        append(array, text_or_null(items[i]));
    }
    return array;
}

static json_t *from_stack(struct stack stack) {
    json_t *array = json_array();
    for (size_t i = 0; i < stack.count; i++) {
        const struct frame *frame = &stack.frames[i];
        json_t *object = json_object();
        set(object, "module", text_or_null(frame->module));
        set(object, "offset", frame->module != NULL ? number(frame->offset) : json_null());
        set(object, "function", text_or_null(frame->function));
        set(object, "file", text_or_null(frame->file));
        set(object, "line", number_or_null(frame->line));
        append(array, object);
    }
    return array;
}

static json_t *from_locks(const struct finding_event *event) {
    json_t *array = json_array();
    for (size_t i = 0; i < event->lock_count; i++) {
        json_t *object = json_object();
        set(object, "type", text_or_null(event->locks[i].type));
        set(object, "name", text_or_null(event->locks[i].name));
        set(object, "stack", from_stack(event->locks[i].taken_at));
        append(array, object);
    }
    return array;
}

static json_t *from_creation(const struct finding_event *event) {
    if (event->created_by == NULL) {
        return json_null();
    }
    json_t *object = json_object();
    set(object, "thread", text_or_null(event->created_by));
    set(object, "stack", from_stack(event->created_at));
    return object;
}

static json_t *from_event(const struct finding_event *event) {
    json_t *object = json_object();
    set(object, "op", text_or_null(event->op));
    set(object, "size", number_or_null(event->size));
    set(object, "thread", text_or_null(event->thread));
    set(object, "stack", from_stack(event->stack));
    set(object, "via", text_or_null(event->via));
    set(object, "locks", from_locks(event));
    set(object, "created", from_creation(event));
    return object;
}

static json_t *from_memory(const struct finding_memory *memory) {
    static const char *const kinds[] = {
        [MEMORY_GLOBAL] = "global", [MEMORY_HEAP] = "heap",         [MEMORY_MAPPING] = "mapping",
        [MEMORY_STACK] = "stack",   [MEMORY_LOCATION] = "location",
    };
    if (memory->kind == MEMORY_UNKNOWN) {
        return json_null();
    }
    json_t *object = json_object();
    set(object, "kind", text_or_null(kinds[memory->kind]));
    set(object, "name", text_or_null(memory->name));
    set(object, "module", text_or_null(memory->module));
    set(object, "size", number_or_null(memory->size));
    set(object, "offset", memory->kind != MEMORY_LOCATION ? number(memory->offset) : json_null());
    set(object, "thread", text_or_null(memory->thread));
    set(object, "stack", from_stack(memory->allocated_at));
    return object;
}

static json_t *from_finding(const struct finding *finding) {
    json_t *object = json_object();
    set(object, "kind", text_or_null(finding_kind_name(finding->kind)));
    set(object, "id", json_sprintf("%016" PRIx64, finding->id));
    set(object, "count", number(finding->count));
    if (finding->condition != NULL) {
        set(object, "condition", text_or_null(finding->condition));
    }
    if (finding->summary != NULL) {
        set(object, "summary", text_or_null(finding->summary));
    }
    json_t *events = json_array();
    for (size_t i = 0; i < finding->event_count; i++) {
        append(events, from_event(&finding->events[i]));
    }
    set(object, "accesses", events);
    set(object, "memory", from_memory(&finding->memory));
    set(object, "notes", texts(finding->notes, finding->note_count));
    return object;
}

static json_t *from_stats(const struct report *report) {
    json_t *object = json_object();
    set(object, "events", number(report->events));
    set(object, "threads", number(report->threads));
    set(object, "racy_events", number(report->racy_events));
    return object;
}

void report_write_json(const struct report *report, FILE *stream) {
    const enum verdict synchronised = report_well_synchronised(report);
    json_t *root = json_object();
    set(root, "schema", number(SCHEMA));
    set(root, "complete", json_boolean(report_is_complete(report)));
    set(root, "well_formed", json_boolean(report_is_well_formed(report)));
    set(root, "well_synchronised",
        synchronised == VERDICT_UNKNOWN ? json_null() : json_boolean(synchronised == VERDICT_YES));
    json_t *findings = json_array();
    for (size_t i = 0; i < report->findings.count; i++) {
        append(findings, from_finding(&report->findings.items[i]));
    }
    set(root, "findings", findings);
    set(root, "stats", from_stats(report));
    set(root, "problems", texts(report->problems.items, report->problems.count));
    set(root, "warnings", texts(report->warnings.items, report->warnings.count));
    json_dumpf(root, stream, JSON_INDENT(INDENT));
    fputc('\n', stream);
    json_decref(root);
}
