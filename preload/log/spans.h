/* A quicker filter in front of the filter. A hot site mostly stays within one stretch of memory
 * that the thread has logged whole: a table, a buffer, one field. Its slot holds that span, and
 * translated code only compares the address with it. Spans are learnt from the filter, and stay
 * true when that evicts their lines. */
#ifndef TRACEHOOK_LOG_SPANS_H
#define TRACEHOOK_LOG_SPANS_H

#include <stdbool.h>
#include <stdint.h>

#define SPAN_SLOTS 4096
#define LARGE_SPANS 16

struct filter;

struct span_slot {
    /* An access is logged if `address - start < reach`. The slot is armed if `reach` is not 0. */
    uint64_t start;
    uint64_t reach;
    /* How many more accesses may be found in the filter alone before the span is learnt anew. */
    int16_t countdown;
    uint8_t patience;
    /* The rest is for the translator. What the cost was last counted for: */
    bool is_on_trial;
    /* How often the site ran on trial and missed, and what its other fallbacks cost. */
    uint32_t runs;
    uint32_t misses;
    uint32_t cost;
};

struct logged_span {
    uint64_t start;
    uint64_t end;
};

/* All zeros is empty. */
struct spans {
    uint32_t armed_count;
    uint32_t forget_count;
    /* By side: what was costly to find, for the next site that needs it. */
    uint32_t large_count[2];
    struct logged_span large[2][LARGE_SPANS];
    uint16_t armed[SPAN_SLOTS];
    _Alignas(64) struct span_slot slots[SPAN_SLOTS];
};

/* Arms the slot around an access of `size` bytes that the filter has, and adds to its cost. */
void spans_learn(struct filter *filter, bool writes, uint32_t slot, uint64_t address,
                 unsigned size);

void spans_clear(struct spans *spans);
void spans_forget(struct spans *spans, uint64_t start, uint64_t end);

static inline bool spans_exist(const struct spans *spans) {
    return spans->armed_count | spans->large_count[0] | spans->large_count[1];
}

#endif
