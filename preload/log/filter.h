/* Remembers which bytes a thread has logged since its last release. Translated code reads it
 * inline. It may forget, which only repeats a record; it never claims a byte that was not logged.
 *
 * It starts small enough to stay in the cache, and grows while lines keep evicting each other. */
#ifndef TRACEHOOK_LOG_FILTER_H
#define TRACEHOOK_LOG_FILTER_H

#include "log/spans.h"
#include "log/streaks.h"

#include <stdbool.h>
#include <tracehook/format.h>

#define FILTER_ENTRY_SHIFT 5
/* Any thread may have so many lines; a few may have more. */
#define FILTER_COMMON_LINES (1U << 15)
#define FILTER_MOST_LINES (1U << 18)

#define WARMTH_COUNTERS 1024

#define HINT_SPREAD 0x61c88647U
#define HINT_SHIFT 30

enum filter_side { FILTER_READS, FILTER_WRITES, FILTER_SIDES };

struct filter_entry {
    /* 0 if the entry is empty. */
    uint64_t line;
    uint64_t unlogged[FILTER_SIDES];
    /* By hint_for() a site: where in the tail that site's record of this line may be. */
    uint16_t hints[1U << (32 - HINT_SHIFT)];
};

/* Only the first `capacity` entries need to be mapped. */
struct filter {
    /* The offset of the last entry in use, which is also the mask of all offsets. */
    uint32_t offset_mask;
    uint32_t capacity;
    uint32_t evictions;
    uint32_t filled_count;
    /* Runs of the blocks that are not yet known to be hot, by a hash of each. */
    uint16_t warmth[WARMTH_COUNTERS];
    /* The offsets of the entries that are not empty, so clearing costs no more than filling did. */
    uint32_t filled[FILTER_MOST_LINES + 1];
    struct streak streaks[SPAN_SLOTS];
    struct spans spans;
    _Alignas(64) struct filter_entry entries[FILTER_MOST_LINES];
};

_Static_assert(sizeof(struct filter_entry) == 1 << FILTER_ENTRY_SHIFT, "inline code relies on it");

static inline uint32_t hint_for(uint64_t pc) { return (uint32_t)pc * HINT_SPREAD >> HINT_SHIFT; }

static inline uint32_t filter_lines(const struct filter *filter) {
    return (filter->offset_mask >> FILTER_ENTRY_SHIFT) + 1;
}

static inline uint32_t filter_offset(const struct filter *filter, uint64_t line) {
    return (uint32_t)(line >> (TH_LINE_SHIFT - FILTER_ENTRY_SHIFT)) & filter->offset_mask;
}

static inline struct filter_entry *filter_entry_at(struct filter *filter, uint32_t offset) {
    return (struct filter_entry *)((char *)filter->entries + offset);
}

/* The entry of `line`, which is not 0. It evicts another line if need be. */
static inline struct filter_entry *filter_claim(struct filter *filter, uint64_t line) {
    const uint32_t offset = filter_offset(filter, line);
    struct filter_entry *entry = filter_entry_at(filter, offset);
    /* Without branches: which way they would go is a matter of chance. */
    const uint64_t is_new = entry->line != line;
    const uint32_t was_empty = entry->line == 0;
    filter->filled[filter->filled_count] = offset;
    filter->filled_count += was_empty;
    filter->evictions += (uint32_t)is_new - was_empty;
    entry->line = line;
    entry->unlogged[FILTER_READS] |= 0 - is_new;
    entry->unlogged[FILTER_WRITES] |= 0 - is_new;
    return entry;
}

/* A write also covers later reads: whatever races with them races with it. */
static inline void filter_add(struct filter_entry *entry, enum filter_side side, uint64_t mask) {
    entry->unlogged[FILTER_READS] &= ~mask;
    if (side == FILTER_WRITES) {
        entry->unlogged[FILTER_WRITES] &= ~mask;
    }
}

/* The bytes of `line` that lie in [start, end), which overlaps it. */
static inline uint64_t line_mask(uint64_t line, uint64_t start, uint64_t end) {
    const uint64_t from = start > line ? UINT64_MAX << (start - line) : UINT64_MAX;
    return end - line < TH_LINE_SIZE ? from & ~(UINT64_MAX << (end - line)) : from;
}

static inline uint64_t line_of(uint64_t address) { return address & ~(uint64_t)(TH_LINE_SIZE - 1); }

/* For a new thread, in fresh memory or that of an earlier thread. */
void filter_restart(struct filter *filter);
/* When its thread ends: lets another thread's filter be a large one. */
void filter_retire(struct filter *filter);
/* Grows it if that seems to pay. Call it now and then. */
void filter_tune(struct filter *filter);

void filter_clear(struct filter *filter);
void filter_forget(struct filter *filter, uint64_t address, uint64_t size);

#endif
