/* Remembers which bytes a thread has logged since its last release. Translated code reads it
 * inline. It may forget, which only repeats a record; it never claims a byte that was not logged.
 */
#ifndef TRACEHOOK_LOG_FILTER_H
#define TRACEHOOK_LOG_FILTER_H

#include <stdbool.h>
#include <tracehook/format.h>

#define FILTER_LINES (1U << 15)
#define FILTER_ENTRY_SHIFT 4
#define MERGE_SLOTS (1U << 16)

enum filter_side { FILTER_READS, FILTER_WRITES, FILTER_SIDES };

struct filter_entry {
    /* 0 if the entry is empty. */
    uint64_t line;
    uint64_t unlogged;
};

struct filter {
    uint32_t filled_count;
    _Alignas(64) struct filter_entry entries[FILTER_SIDES * FILTER_LINES];
    /* The entries that are not empty, so that clearing costs no more than filling did. */
    uint16_t filled[FILTER_SIDES * FILTER_LINES];
    /* By a hash of site and line: where in the tail such a record may be. */
    uint16_t merge_hints[MERGE_SLOTS];
};

_Static_assert(sizeof(struct filter_entry) == 1 << FILTER_ENTRY_SHIFT, "inline code relies on it");

static inline uint32_t filter_index(enum filter_side side, uint64_t line) {
    return side * FILTER_LINES + (uint32_t)(line >> TH_LINE_SHIFT) % FILTER_LINES;
}

static inline bool filter_has(const struct filter *filter, enum filter_side side, uint64_t line,
                              uint64_t mask) {
    const struct filter_entry *entry = &filter->entries[filter_index(side, line)];
    return entry->line == line && !(entry->unlogged & mask);
}

static inline void filter_add_to_side(struct filter *filter, enum filter_side side, uint64_t line,
                                      uint64_t mask) {
    const uint32_t index = filter_index(side, line);
    struct filter_entry *entry = &filter->entries[index];
    if (!entry->line) {
        filter->filled[filter->filled_count++] = (uint16_t)index;
    }
    entry->unlogged = (entry->line == line ? entry->unlogged : UINT64_MAX) & ~mask;
    entry->line = line;
}

/* `line` is not 0. A write also covers later reads: whatever races with them races with it. */
static inline void filter_add(struct filter *filter, enum filter_side side, uint64_t line,
                              uint64_t mask) {
    filter_add_to_side(filter, FILTER_READS, line, mask);
    if (side == FILTER_WRITES) {
        filter_add_to_side(filter, FILTER_WRITES, line, mask);
    }
}

/* The bytes of `line` that lie in [start, end), which overlaps it. */
static inline uint64_t line_mask(uint64_t line, uint64_t start, uint64_t end) {
    const uint64_t from = start > line ? UINT64_MAX << (start - line) : UINT64_MAX;
    return end - line < TH_LINE_SIZE ? from & ~(UINT64_MAX << (end - line)) : from;
}

static inline uint64_t line_of(uint64_t address) { return address & ~(uint64_t)(TH_LINE_SIZE - 1); }

void filter_clear(struct filter *filter);
void filter_forget(struct filter *filter, uint64_t address, uint64_t size);

#endif
