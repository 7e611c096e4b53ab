/* One shard's part of the memory, when the shards of an analysis share out addresses. */
#ifndef TRACEHOOK_CHECKS_SHARE_H
#define TRACEHOOK_CHECKS_SHARE_H

#include "input/event.h"
#include "report/report.h"

enum { SHARE_GRAIN = 4096 };

static inline bool share_has(const struct shard *shard, uint64_t address) {
    /* Hashed, so that a stride in the program's data does not load one shard alone. */
    const uint64_t hash = address / SHARE_GRAIN * 0x9e3779b97f4a7c15ULL >> 32;
    return !shard->is_by_address || hash % shard->count == shard->index - 1;
}

/* A range that crosses a grain's end goes to every shard. Each keeps its own conflicts. */
static inline bool share_needs_range(const struct shard *shard, uint64_t start, uint64_t length) {
    return share_has(shard, start) || start % SHARE_GRAIN + length > SHARE_GRAIN;
}

/* Copies the shard's accesses, and returns their number. */
static inline size_t share_select(const struct shard *shard, const struct access *accesses,
                                  size_t count, struct access *selected) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        selected[kept] = accesses[i];
        kept += share_has(shard, accesses[i].line * TH_LINE_SIZE);
    }
    return kept;
}

#endif
