#include "log/spans.h"

#include "log/filter.h"

enum { LARGE_BYTES = 2048, MOST_SCANNED = 256 << 10, FORGETS_PER_DISARM = 64 };
/* A cost is counted in accesses that fell back on the filter. */
enum { COST_OF_LEARNING = 32, BYTES_PER_COST = 256 };

static uint64_t unlogged_in(struct filter *filter, enum filter_side side, uint64_t line) {
    const struct filter_entry *entry = filter_entry_at(filter, filter_offset(filter, line));
    return line && entry->line == line ? entry->unlogged[side] : UINT64_MAX;
}

/* These return how far the logged bytes go on from `at`, looking at least as far as `bound`. */
static uint64_t scan_up(struct filter *filter, enum filter_side side, uint64_t at, uint64_t bound) {
    while (at < bound) {
        const uint64_t unlogged = unlogged_in(filter, side, line_of(at)) >> at % TH_LINE_SIZE;
        if (unlogged) {
            return at + (uint64_t)__builtin_ctzll(unlogged);
        }
        at = line_of(at) + TH_LINE_SIZE;
    }
    return at;
}

static uint64_t scan_down(struct filter *filter, enum filter_side side, uint64_t at,
                          uint64_t bound) {
    while (at > bound) {
        const uint64_t unlogged = unlogged_in(filter, side, line_of(at - 1))
                                  << (TH_LINE_SIZE - 1 - (at - 1) % TH_LINE_SIZE);
        if (unlogged) {
            return at - (uint64_t)__builtin_clzll(unlogged);
        }
        at = line_of(at - 1);
    }
    return at;
}

/* Widens `span` by the large spans that it touches, and takes those from the list. */
static void absorb(struct spans *spans, enum filter_side side, struct logged_span *span) {
    struct logged_span *large = spans->large[side];
    for (uint32_t i = spans->large_count[side]; i-- > 0;) {
        if (large[i].start <= span->end && large[i].end >= span->start) {
            span->start = large[i].start < span->start ? large[i].start : span->start;
            span->end = large[i].end > span->end ? large[i].end : span->end;
            large[i] = large[--spans->large_count[side]];
        }
    }
}

static void keep_if_large(struct spans *spans, enum filter_side side, struct logged_span span) {
    if (span.end - span.start < LARGE_BYTES) {
        return;
    }
    struct logged_span *large = spans->large[side];
    if (spans->large_count[side] < LARGE_SPANS) {
        large[spans->large_count[side]++] = span;
        return;
    }
    struct logged_span *smallest = large;
    for (struct logged_span *each = large; each < large + LARGE_SPANS; each++) {
        smallest = each->end - each->start < smallest->end - smallest->start ? each : smallest;
    }
    *smallest = span;
}

void spans_learn(struct filter *filter, bool writes, uint32_t number, uint64_t address,
                 unsigned size) {
    const enum filter_side side = writes ? FILTER_WRITES : FILTER_READS;
    struct spans *spans = &filter->spans;
    struct logged_span known = {address, address};
    absorb(spans, side, &known);
    const uint64_t floor = known.start > MOST_SCANNED ? known.start - MOST_SCANNED : 0;
    struct logged_span span = {scan_down(filter, side, known.start, floor),
                               scan_up(filter, side, known.end, known.end + MOST_SCANNED)};
    const uint64_t scanned = span.end - span.start - (known.end - known.start);
    absorb(spans, side, &span);
    keep_if_large(spans, side, span);

    struct span_slot *slot = &spans->slots[number];
    slot->cost += COST_OF_LEARNING + slot->patience + (uint32_t)(scanned / BYTES_PER_COST);
    slot->patience = slot->reach ? (uint8_t)(slot->patience * 2 + 1) : 0;
    slot->countdown = (int16_t)slot->patience;
    if (span.end - span.start >= size) {
        if (!slot->reach) {
            spans->armed[spans->armed_count++] = (uint16_t)number;
        }
        slot->start = span.start;
        slot->reach = span.end - span.start - size + 1;
    }
}

static void disarm(struct span_slot *slot) {
    slot->cost += slot->countdown < slot->patience ? slot->patience - (uint32_t)slot->countdown : 0;
    slot->reach = 0;
    slot->patience = 0;
    slot->countdown = 0;
}

static void disarm_all(struct spans *spans) {
    for (uint32_t i = 0; i < spans->armed_count; i++) {
        disarm(&spans->slots[spans->armed[i]]);
    }
    spans->armed_count = 0;
}

void spans_clear(struct spans *spans) {
    disarm_all(spans);
    spans->large_count[FILTER_READS] = spans->large_count[FILTER_WRITES] = 0;
}

void spans_forget(struct spans *spans, uint64_t start, uint64_t end) {
    for (int side = 0; side < FILTER_SIDES; side++) {
        struct logged_span *large = spans->large[side];
        for (uint32_t i = spans->large_count[side]; i-- > 0;) {
            if (large[i].start < end && large[i].end > start) {
                large[i] = large[--spans->large_count[side]];
            }
        }
    }
    /* Sites that no longer run should not slow every allocation down. */
    if (++spans->forget_count % FORGETS_PER_DISARM == 0) {
        disarm_all(spans);
    }
    for (uint32_t i = spans->armed_count; i-- > 0;) {
        struct span_slot *slot = &spans->slots[spans->armed[i]];
        if (slot->start < end && slot->start + slot->reach + TH_LINE_SIZE > start + 1) {
            disarm(slot);
            spans->armed[i] = spans->armed[--spans->armed_count];
        }
    }
}
