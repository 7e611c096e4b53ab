#include "notation/dump_memory.h"

#include <inttypes.h>

#include "input/text/actions.h"
#include "input/text/text_source.h"

static void begin_memory_line(const struct memory_dump *dump, uint32_t thread, unsigned kind,
                              const struct piece *piece) {
    fprintf(dump->out, "%s %s %s%" PRIu64, dump->trace->thread_names.items[thread],
            action_word(kind, 0), piece->word, piece->number);
}

static uint64_t lower(uint64_t one, uint64_t other) { return one < other ? one : other; }

/* Even one byte is written as a range: reordered, it may come to be its location's first mention.
 */
static void write_cells(struct memory_dump *dump, uint32_t thread, unsigned kind, uint64_t start,
                        uint64_t length) {
    for (const uint64_t end = start + length; start < end;) {
        const struct piece *piece = locations_at(&dump->locations, start);
        if (piece->word == NULL) {
            const uint64_t window = start - start % UNDECLARED_SIZE;
            const uint64_t first = window > piece->start ? window : piece->start;
            const uint64_t top = lower(piece->end, window + UNDECLARED_SIZE);
            piece = locations_add(&dump->locations, first, top - first, "memory");
        }
        const uint64_t stop = lower(end, piece->end);
        begin_memory_line(dump, thread, kind, piece);
        fprintf(dump->out, " %" PRIu64 "..%" PRIu64 "\n", start - piece->base,
                stop - 1 - piece->base);
        start = stop;
    }
}

/* Benign bytes are left out, since the notation has no word for them. */
static void write_access(struct memory_dump *dump, uint32_t thread, unsigned kind, uint64_t start,
                         uint64_t length) {
    for (const uint64_t end = start + length; start < end;) {
        const struct benign_range next = benign_next(dump->benign, start, end);
        write_cells(dump, thread, kind, start, next.start - start);
        start = next.end;
    }
}

static void write_bytes_of_line(struct memory_dump *dump, uint32_t thread, unsigned kind,
                                uint64_t line, uint64_t mask) {
    while (mask != 0) {
        const uint64_t carried = mask + (mask & -mask);
        const uint64_t run = mask & ~carried;
        write_access(dump, thread, kind, line * TH_LINE_SIZE + (unsigned)__builtin_ctzll(run),
                     (unsigned)__builtin_popcountll(run));
        mask &= ~run;
    }
}

/* Atomic accesses do not race with each other, which in the notation only reads can say. */
void dump_line_access(struct memory_dump *dump, uint32_t thread, const struct access *access) {
    const uint64_t read =
        access->is_write ? atomics_sheltered(dump->atomics, access) : access->mask;
    write_bytes_of_line(dump, thread, EVENT_READ, access->line, read);
    write_bytes_of_line(dump, thread, EVENT_WRITE, access->line, access->mask & ~read);
}

void dump_range(struct memory_dump *dump, const struct event *event) {
    if (event->address % TH_LINE_SIZE + event->value > TH_LINE_SIZE) {
        write_access(dump, event->thread, event->kind, event->address, event->value);
        return;
    }
    const struct access access = {event->address / TH_LINE_SIZE,
                                  mask_of_range(event->address, event->value), event->site,
                                  event->kind == EVENT_WRITE};
    dump_line_access(dump, event->thread, &access);
}

static void write_end_of_memory(struct memory_dump *dump, const struct event *event) {
    if ((event->detail & TH_BY_RUNTIME) == 0) {
        write_access(dump, event->thread, EVENT_WRITE, event->address, event->value);
    }
    const struct piece *piece = locations_at(&dump->locations, event->address);
    if (piece->word != NULL && piece->base == event->address) {
        begin_memory_line(dump, event->thread, EVENT_FREE, piece);
        fputc('\n', dump->out);
    }
    if ((event->detail & TH_BY_RUNTIME) != 0) {
        locations_add(&dump->locations, event->address, event->value, NULL);
    }
}

void dump_memory_change(struct memory_dump *dump, const struct event *event) {
    static const char *const words[] = {[EVENT_START] = "stack",
                                        [EVENT_ALLOC] = "heap",
                                        [EVENT_MAP] = "mapping",
                                        [EVENT_FRESH] = "static"};
    if (event->kind == EVENT_FREE || event->kind == EVENT_UNMAP) {
        write_end_of_memory(dump, event);
    } else if (event->value == TH_ADDRESS_LIMIT) {
        locations_add(&dump->locations, 0, TH_ADDRESS_LIMIT, NULL);
    } else {
        begin_memory_line(
            dump, event->thread, EVENT_ALLOC,
            locations_add(&dump->locations, event->address, event->value, words[event->kind]));
        fprintf(dump->out, " %" PRIu64 "\n", event->value);
    }
}
