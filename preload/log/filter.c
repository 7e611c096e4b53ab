#include "log/filter.h"

#include "base/sys.h"

#include <stdatomic.h>
#include <sys/mman.h>

enum { FIRST_LINES = 1 << 9, LARGE_FILTERS = 4 };

static _Atomic unsigned large_count;

void filter_restart(struct filter *filter) {
    filter_clear(filter);
    filter->offset_mask = (FIRST_LINES - 1) << FILTER_ENTRY_SHIFT;
    filter->evictions = 0;
}

/* Each entry moves to a place of its own: the new mask only adds bits. */
static void grow(struct filter *filter, uint32_t lines) {
    filter->offset_mask = (lines - 1) << FILTER_ENTRY_SHIFT;
    filter->evictions = 0;
    for (uint32_t i = 0; i < filter->filled_count; i++) {
        struct filter_entry *old = filter_entry_at(filter, filter->filled[i]);
        const struct filter_entry entry = *old;
        old->line = 0;
        filter->filled[i] = filter_offset(filter, entry.line);
        *filter_entry_at(filter, filter->filled[i]) = entry;
    }
}

void filter_retire(struct filter *filter) {
    if (filter_lines(filter) > FILTER_COMMON_LINES) {
        const uint64_t start =
            round_up((uint64_t)&filter->entries[FILTER_COMMON_LINES], PAGE_BYTES);
        filter_restart(filter);
        SYS(SYS_madvise, start, (uint64_t)(filter + 1) - start, MADV_DONTNEED);
        large_count--;
    }
}

static bool is_crowded(const struct filter *filter) {
    return filter->evictions > filter_lines(filter) * 2;
}

static bool may_grow(const struct filter *filter) {
    if (filter_lines(filter) == filter->capacity) {
        return false;
    }
    if (filter_lines(filter) != FILTER_COMMON_LINES) {
        return true;
    }
    if (large_count++ >= LARGE_FILTERS) {
        large_count--;
        return false;
    }
    /* Entries are visited at random, and would otherwise miss the TLB. */
    const uint64_t start = round_up((uint64_t)filter->entries, PAGE_BYTES);
    SYS(SYS_madvise, start, (uint64_t)(filter + 1) - start, MADV_HUGEPAGE);
    return true;
}

static uint32_t grown(uint32_t lines) {
    return lines < FILTER_COMMON_LINES ? lines * 4 : FILTER_MOST_LINES;
}

void filter_tune(struct filter *filter) {
    if (is_crowded(filter) && may_grow(filter)) {
        grow(filter, grown(filter_lines(filter)));
    }
}

void filter_clear(struct filter *filter) {
    for (uint32_t i = 0; i < filter->filled_count; i++) {
        filter_entry_at(filter, filter->filled[i])->line = 0;
    }
    filter->filled_count = 0;
    if (spans_exist(&filter->spans)) {
        spans_clear(&filter->spans);
    }
    /* Only evictions between two releases cost repeated records. */
    if (!is_crowded(filter)) {
        filter->evictions = 0;
    }
}

static void forget_in(struct filter_entry *entry, uint64_t start, uint64_t end) {
    if (entry->line < end && entry->line + TH_LINE_SIZE > start) {
        const uint64_t mask = line_mask(entry->line, start, end);
        entry->unlogged[FILTER_READS] |= mask;
        entry->unlogged[FILTER_WRITES] |= mask;
    }
}

void filter_forget(struct filter *filter, uint64_t address, uint64_t size) {
    const uint64_t end = address + size;
    if (spans_exist(&filter->spans)) {
        spans_forget(&filter->spans, address, end);
    }
    if (size / TH_LINE_SIZE >= filter->filled_count) {
        for (uint32_t i = 0; i < filter->filled_count; i++) {
            forget_in(filter_entry_at(filter, filter->filled[i]), address, end);
        }
        return;
    }
    for (uint64_t line = line_of(address); line < end; line += TH_LINE_SIZE) {
        forget_in(filter_entry_at(filter, filter_offset(filter, line)), address, end);
    }
}
