#include "report/json_reader.h"

#include <errno.h>
#include <fcntl.h>
#include <jansson.h>
#include <string.h>

#include "input/text/decoder.h"
#include "report/formats.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

enum { CHUNK_BYTES = 1 << 16 };

/* Members that are absent or of another type count as unknown. */
static const char *text_in(struct report *report, const json_t *object, const char *key) {
    return report_copy(report, json_string_value(json_object_get(object, key)));
}

static uint64_t number_in(const json_t *object, const char *key) {
    return (uint64_t)json_integer_value(json_object_get(object, key));
}

static bool says(const json_t *object, const char *key, const char *expected) {
    const char *text = json_string_value(json_object_get(object, key));
    return text != NULL && strcmp(text, expected) == 0;
}

static bool id_in(const json_t *object, const char *key, uint64_t *id) {
    const char *text = json_string_value(json_object_get(object, key));
    return text != NULL && parse_id(text, id);
}

static bool kind_in(const json_t *object, enum finding_kind *kind) {
    const char *name = json_string_value(json_object_get(object, "kind"));
    return name != NULL && finding_kind_named(name, kind);
}

static const char **texts_in(struct report *report, const json_t *object, const char *key,
                             size_t *count) {
    const json_t *array = json_object_get(object, key);
    const char **texts = report_allocate(report, json_array_size(array), sizeof *texts);
    *count = 0;
    for (size_t i = 0; i < json_array_size(array); i++) {
        if (json_is_string(json_array_get(array, i))) {
            texts[(*count)++] = report_copy(report, json_string_value(json_array_get(array, i)));
        }
    }
    return texts;
}

static struct stack stack_in(struct report *report, const json_t *object) {
    const json_t *array = json_object_get(object, "stack");
    const size_t count = json_array_size(array);
    struct frame *frames = report_allocate(report, count, sizeof *frames);
    for (size_t i = 0; i < count; i++) {
        const json_t *frame = json_array_get(array, i);
        frames[i] = (struct frame){.module = text_in(report, frame, "module"),
                                   .offset = number_in(frame, "offset"),
                                   .function = text_in(report, frame, "function"),
                                   .file = text_in(report, frame, "file"),
                                   .line = (uint32_t)number_in(frame, "line")};
        frames[i].source_path = frames[i].file;
        if (i > 0 && frames[i].module != NULL && frames[i].file != NULL) {
            /* Recursion repeats a frame exactly; inlining gives one instruction several lines. */
            frames[i - 1].is_inlined =
                frames[i - 1].offset == frames[i].offset && frames[i - 1].line != frames[i].line;
        }
    }
    return (struct stack){frames, count};
}

static bool read_event(struct report *report, const json_t *object, struct finding_event *event) {
    const json_t *created = json_object_get(object, "created");
    const json_t *array = json_object_get(object, "locks");
    struct held_lock *locks = report_allocate(report, json_array_size(array), sizeof *locks);
    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *lock = json_array_get(array, i);
        locks[i] = (struct held_lock){.type = text_in(report, lock, "type"),
                                      .name = text_in(report, lock, "name"),
                                      .taken_at = stack_in(report, lock)};
    }
    *event = (struct finding_event){.op = text_in(report, object, "op"),
                                    .size = number_in(object, "size"),
                                    .via = text_in(report, object, "via"),
                                    .thread = text_in(report, object, "thread"),
                                    .stack = stack_in(report, object),
                                    .created_by = text_in(report, created, "thread"),
                                    .created_at = stack_in(report, created),
                                    .locks = locks,
                                    .lock_count = json_array_size(array)};
    return event->op != NULL && event->thread != NULL;
}

static struct finding_memory read_memory(struct report *report, const json_t *object) {
    struct finding_memory memory = {.name = text_in(report, object, "name"),
                                    .module = text_in(report, object, "module"),
                                    .size = number_in(object, "size"),
                                    .offset = number_in(object, "offset"),
                                    .thread = text_in(report, object, "thread"),
                                    .allocated_at = stack_in(report, object)};
    for (enum memory_kind kind = MEMORY_UNKNOWN + 1; kind < MEMORY_KIND_COUNT; kind++) {
        memory.kind = says(object, "kind", memory_kind_name(kind)) ? kind : memory.kind;
    }
    return memory;
}

/* A report on one trace does not name it, so the report's own path stands in. */
static void read_sightings(struct report *report, const json_t *object, const char *path,
                           struct finding *finding) {
    const json_t *array = json_object_get(object, "traces");
    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *sighting = json_array_get(array, i);
        const char *trace = text_in(report, sighting, "path");
        finding_add_sighting(finding,
                             (struct sighting){trace ? trace : path, number_in(sighting, "count")});
    }
    if (array == NULL) {
        finding_add_sighting(finding, (struct sighting){path, number_in(object, "count")});
    }
}

static bool read_finding(struct report *report, const json_t *object, const char *path) {
    const json_t *accesses = json_object_get(object, "accesses");
    struct finding_event *events =
        report_allocate(report, json_array_size(accesses), sizeof *events);
    struct finding finding = {.count = number_in(object, "count"),
                              .condition = text_in(report, object, "condition"),
                              .summary = text_in(report, object, "summary"),
                              .events = events,
                              .event_count = json_array_size(accesses),
                              .memory = read_memory(report, json_object_get(object, "memory"))};
    finding.notes = texts_in(report, object, "notes", &finding.note_count);
    bool is_sound = kind_in(object, &finding.kind) && id_in(object, "id", &finding.id);
    for (size_t i = 0; i < finding.event_count && is_sound; i++) {
        is_sound = read_event(report, json_array_get(accesses, i), &events[i]);
    }
    if (is_sound) {
        report_add(report, &finding);
        read_sightings(report, object, path, report_find(report, finding.kind, finding.id));
    }
    return is_sound;
}

static void read_remarks(struct report *report, const json_t *root, const char *path) {
    size_t count = 0;
    const char **texts = texts_in(report, root, "problems", &count);
    for (size_t i = 0; i < count; i++) {
        ARRAY_PUSH(report->problems, texts[i]);
    }
    if (count == 0 && !json_is_true(json_object_get(root, "complete"))) {
        ARRAY_PUSH(report->problems, report_text(report, "%s is incomplete", path));
    }
    texts = texts_in(report, root, "warnings", &count);
    for (size_t i = 0; i < count; i++) {
        ARRAY_PUSH(report->warnings, texts[i]);
    }
}

static void read_suppressions(struct report *report, const json_t *object) {
    const json_t *matches = json_object_get(object, "matches");
    for (size_t i = 0; i < json_array_size(matches); i++) {
        const json_t *match = json_array_get(matches, i);
        struct suppressed suppressed = {.by = text_in(report, match, "entry")};
        if (suppressed.by && kind_in(match, &suppressed.kind) &&
            id_in(match, "id", &suppressed.id)) {
            report_suppress(report, suppressed);
            ARRAY_PUSH(report->suppressions, suppressed.by);
        }
    }
    size_t count = 0;
    const char **unused = texts_in(report, object, "unused", &count);
    for (size_t i = 0; i < count; i++) {
        ARRAY_PUSH(report->suppressions, unused[i]);
    }
}

static bool read_shard(struct report *report, const json_t *object) {
    struct shard *shard = &report->request.shard;
    shard->index = (uint32_t)number_in(object, "index");
    shard->count = (uint32_t)number_in(object, "count");
    shard->is_by_address = says(object, "by", "address");
    report->lacks_accesses = !json_is_true(json_object_get(object, "all_accesses"));
    return id_in(object, "input", &shard->input) && shard->index >= 1 &&
           shard->index <= shard->count && shard->count <= MAX_SHARDS;
}

static bool read_root(struct report *report, const json_t *root, const char *path,
                      struct error *error) {
    const json_t *findings = json_object_get(root, "findings");
    if (number_in(root, "schema") > JSON_SCHEMA) {
        return fail(error, "it comes from a newer tracehook; this one reads schema %d",
                    JSON_SCHEMA);
    }
    if (number_in(root, "schema") == 0 || !json_is_array(findings)) {
        return fail(error, "not a report of 'tracehook analyze --format json'");
    }
    for (size_t i = 0; i < json_array_size(findings); i++) {
        if (!read_finding(report, json_array_get(findings, i), path)) {
            return fail(error, "finding %zu lacks a known kind, an id, or an access's op or thread",
                        i + 1);
        }
    }
    const json_t *stats = json_object_get(root, "stats");
    report->events = number_in(stats, "events");
    report->threads = number_in(stats, "threads");
    report->racy_events = number_in(stats, "racy_events");
    report->traces = json_object_get(stats, "traces") != NULL ? number_in(stats, "traces") : 1;
    const json_t *sampling = json_object_get(root, "sampling");
    report->coverage = (struct coverage){json_is_object(sampling),
                                         number_in(sampling, "windows"),
                                         number_in(sampling, "discarded_windows"),
                                         number_in(sampling, "observed_us"),
                                         number_in(sampling, "elapsed_us"),
                                         number_in(sampling, "cost_us")};
    read_remarks(report, root, path);
    read_suppressions(report, json_object_get(root, "suppressions"));
    const json_t *shard = json_object_get(root, "shard");
    if (shard != NULL) {
        return read_shard(report, shard) || fail(error, "its \"shard\" is damaged");
    }
    report->lacks_accesses = report_well_synchronised(report) == VERDICT_YES &&
                             !json_is_true(json_object_get(root, "well_synchronised"));
    return true;
}

static json_t *parse(const char *text, size_t size, struct error *error) {
    const size_t mark = strlen(BYTE_ORDER_MARK);
    const size_t skipped = size >= mark && memcmp(text, BYTE_ORDER_MARK, mark) == 0 ? mark : 0;
    json_error_t fault;
    json_t *root = json_loadb(text + skipped, size - skipped, 0, &fault);
    if (root == NULL) {
        fail(error, "line %d: not a JSON report (%s)", fault.line, fault.text);
    }
    return root;
}

static json_t *load(const char *path, struct error *error) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        fail(error, "%s", strerror(errno));
        return NULL;
    }
    struct decoder *decoder = decoder_open(descriptor, error);
    if (decoder == NULL) {
        return NULL;
    }
    ARRAY(char) text = {0};
    bool is_read = true;
    for (size_t size = 1; is_read && size > 0; text.count += size) {
        ARRAY_RESERVE(text, text.count + CHUNK_BYTES);
        is_read = decoder_read(decoder, text.items + text.count, CHUNK_BYTES, &size, error);
    }
    json_t *root = is_read ? parse(text.items, text.count, error) : NULL;
    free(text.items);
    decoder_close(decoder);
    return root;
}

bool report_read(const char *path, struct report *report, struct error *error) {
    struct error cause;
    json_t *root = load(path, &cause);
    const bool is_read = root != NULL && read_root(report, root, report_copy(report, path), &cause);
    json_decref(root);
    return is_read || fail(error, "%s: %s", path, cause.message);
}
