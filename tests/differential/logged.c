#include "footprint.h"
#include "input/paths.h"
#include "input/source.h"

struct reader {
    struct source *source;
    struct footprint *footprint;
};

static bool is_generated(const struct reader *reader, uint32_t site) {
    return trace_site(&reader->source->trace, site).code - (uint64_t)IMAGE->code <= CODE_SIZE;
}

static void mark(const struct reader *reader, uint64_t address, uint64_t size, enum byte_mark how) {
    for (uint64_t offset = address - (uint64_t)IMAGE->windows; size > 0; size--, offset++) {
        if (offset < sizeof reader->footprint->marks) {
            reader->footprint->marks[offset] |= (uint8_t)how;
        }
    }
}

static void take_event(const struct reader *reader, const struct event *event) {
    if (event->kind == EVENT_READ || event->kind == EVENT_WRITE) {
        if (is_generated(reader, event->site)) {
            mark(reader, event->address, event->value,
                 event->kind == EVENT_READ ? WAS_READ : WAS_WRITTEN);
        }
    } else if (event->kind == EVENT_ACQUIRE || event->kind == EVENT_RELEASE) {
        if ((event->detail & TH_OBJECT_MASK) == TH_ATOMIC) {
            mark(reader, event->address, 1, WAS_LOCKED);
        }
    }
}

static void take_batch(void *context, const struct batch *batch) {
    const struct reader *reader = context;
    for (size_t i = 0; i < batch->event_count; i++) {
        take_event(reader, &batch->events[i]);
    }
    for (size_t i = 0; i < batch->access_count; i++) {
        const struct access *access = &batch->accesses[i];
        uint64_t mask = is_generated(reader, access->site) ? access->mask : 0;
        for (; mask != 0; mask &= mask - 1) {
            mark(reader, access->line * TH_LINE_SIZE + (uint64_t)__builtin_ctzl(mask), 1,
                 access->is_write ? WAS_WRITTEN : WAS_READ);
        }
    }
}

void read_logged_footprint(const char *folder, struct footprint *footprint) {
    struct error error = {0};
    struct path_list traces = {0};
    CHECK(find_traces(folder, &traces, &error) && traces.paths.count == 1);
    struct reader reader = {source_open(traces.paths.items[0], &error), footprint};
    CHECK(reader.source != NULL && source_drain(reader.source, take_batch, &reader, &error));
    CHECK(reader.source->trace.problems.count == 0);
    source_close(reader.source);
    path_list_free(&traces);
}
