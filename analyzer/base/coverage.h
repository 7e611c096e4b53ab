/* How much of their runs sampled traces show. All zeros if none is sampled. */
#ifndef TRACEHOOK_BASE_COVERAGE_H
#define TRACEHOOK_BASE_COVERAGE_H

#include <stdbool.h>
#include <stdint.h>

struct coverage {
    bool is_sampled;
    uint64_t windows;
    uint64_t discarded_windows;
    /* In microseconds of wall time. The cost is as the recorder measured it. */
    uint64_t observed;
    uint64_t elapsed;
    uint64_t cost;
};

static inline void coverage_add(struct coverage *sum, const struct coverage *part) {
    sum->is_sampled |= part->is_sampled;
    sum->windows += part->windows;
    sum->discarded_windows += part->discarded_windows;
    sum->observed += part->observed;
    sum->elapsed += part->elapsed;
    sum->cost += part->cost;
}

#endif
