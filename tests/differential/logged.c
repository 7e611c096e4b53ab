#include "footprint.h"
#include "input/paths.h"
#include "input/source.h"

struct reader {
    struct source *source;
    struct footprint *footprint;
    struct footprint *earlier;
    struct footprint *last;
    size_t filtered_in_last;
    size_t others_in_last;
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

static void take_event(struct reader *reader, const struct event *event) {
    if (event->kind == EVENT_READ || event->kind == EVENT_WRITE) {
        if (is_generated(reader, event->site)) {
            reader->others_in_last += reader->footprint == reader->last;
            mark(reader, event->address, event->value,
                 event->kind == EVENT_READ ? WAS_READ : WAS_WRITTEN);
        }
    } else if (event->kind == EVENT_INIT || event->kind == EVENT_DESTROY) {
        reader->footprint = event->kind == EVENT_INIT ? reader->last : reader->earlier;
    } else if (event->kind == EVENT_ACQUIRE || event->kind == EVENT_RELEASE) {
        if ((event->detail & TH_OBJECT_MASK) == TH_ATOMIC) {
            mark(reader, event->address, 1, WAS_LOCKED);
        }
    }
}

static void take_access(struct reader *reader, const struct access *access) {
    uint64_t mask = is_generated(reader, access->site) ? access->mask : 0;
    reader->filtered_in_last += mask != 0 && reader->footprint == reader->last;
    for (; mask != 0; mask &= mask - 1) {
        mark(reader, access->line * TH_LINE_SIZE + (uint64_t)__builtin_ctzl(mask), 1,
             access->is_write ? WAS_WRITTEN : WAS_READ);
    }
}

static void take_batch(void *context, const struct batch *batch) {
    for (const struct event *event = batch->events; event < batch->events + batch->event_count;
         event++) {
        take_event(context, event);
        for (size_t i = 0; event->kind == EVENT_ACCESSES && i < event->value; i++) {
            take_access(context, &batch->accesses[event->address + i]);
        }
    }
}

void read_logged_footprints(const char *folder, struct footprint *earlier, struct footprint *last) {
    struct error error = {0};
    struct path_list traces = {0};
    CHECK(find_traces(folder, &traces, &error) && traces.paths.count == 1);
    struct reader reader = {
        source_open(traces.paths.items[0], &error), earlier, earlier, last, 0, 0};
    CHECK(reader.source != NULL && source_drain(reader.source, take_batch, &reader, &error));
    CHECK(reader.source->trace.problems.count == 0);
    CHECK(reader.filtered_in_last > 3 * reader.others_in_last);
    source_close(reader.source);
    path_list_free(&traces);
}
