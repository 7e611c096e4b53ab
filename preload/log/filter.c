#include "log/filter.h"

void filter_clear(struct filter *filter) {
    for (uint32_t i = 0; i < filter->filled_count; i++) {
        filter->entries[filter->filled[i]].line = 0;
    }
    filter->filled_count = 0;
}

static void forget_in(struct filter_entry *entry, uint64_t start, uint64_t end) {
    if (entry->line < end && entry->line + TH_LINE_SIZE > start) {
        entry->unlogged |= line_mask(entry->line, start, end);
    }
}

void filter_forget(struct filter *filter, uint64_t address, uint64_t size) {
    const uint64_t end = address + size;
    if (size / TH_LINE_SIZE >= filter->filled_count / FILTER_SIDES) {
        for (uint32_t i = 0; i < filter->filled_count; i++) {
            forget_in(&filter->entries[filter->filled[i]], address, end);
        }
        return;
    }
    for (uint64_t line = line_of(address); line < end; line += TH_LINE_SIZE) {
        forget_in(&filter->entries[filter_index(FILTER_READS, line)], address, end);
        forget_in(&filter->entries[filter_index(FILTER_WRITES, line)], address, end);
    }
}
