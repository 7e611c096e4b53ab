#include "checks/history.h"

#include <string.h>

enum { SITE_BUCKETS = 16 };

static size_t bytes_of(unsigned size_class) { return sizeof(struct mark) << size_class; }

static bool is_write(const struct mark *mark) { return (mark->epoch & MARK_WRITE) != 0; }

void historian_free(struct historian *historian) {
    pool_free(&historian->pool);
    free(historian->reads_by_slot.items);
}

static void drop_empty_marks(struct history *history) {
    struct mark *marks = history->marks;
    uint32_t kept = 0;
    for (uint32_t i = 0, count = history->count; i < count; i++) {
        const struct mark mark = marks[i];
        marks[kept] = mark;
        kept += mark.mask != 0;
    }
    history->count = kept;
}

/* Also drops empty marks. Moving bytes to an earlier mark of the same epoch is safe: whatever is
 * ordered after the one is ordered after the other. */
static void merge_equal_marks(struct history *history) {
    uint32_t latest_by_site[SITE_BUCKETS] = {0};
    struct mark *marks = history->marks;
    uint32_t kept = 0;
    for (uint32_t i = 0, count = history->count; i < count; i++) {
        const struct mark mark = marks[i];
        if (mark.mask == 0) {
            continue;
        }
        uint32_t *latest = &latest_by_site[mark.site % SITE_BUCKETS];
        if (kept > 0 && differ_in_mask_only(&marks[*latest], &mark)) {
            marks[*latest].mask |= mark.mask;
        } else {
            *latest = kept;
            marks[kept++] = mark;
        }
    }
    history->count = kept;
}

/* Marks of one slot are ordered, even where others lie between them. */
static void supersede_within_slot(struct historian *historian, struct mark *read) {
    const uint32_t slot = epoch_slot(read->epoch);
    ARRAY_REACH(historian->reads_by_slot, slot);
    struct slot_reads *later = &historian->reads_by_slot.items[slot];
    if (later->pass != historian->pass) {
        *later = (struct slot_reads){.pass = historian->pass};
    }
    read->mask &= ~later->mask;
    later->mask |= read->mask;
}

static void drop_superseded(struct historian *historian, struct history *history) {
    uint64_t written = 0;
    uint64_t touched = 0;
    bool is_shared = false;
    historian->pass++;
    for (uint32_t i = history->count; i-- > 0;) {
        struct mark *mark = &history->marks[i];
        const uint64_t if_write = is_write(mark) ? UINT64_MAX : 0;
        const uint64_t mask = mark->mask;
        mark->mask &= ~(written | (touched & ~if_write));
        if ((mark->epoch & MARK_LATEST) != 0) {
            written |= mask & if_write;
            touched |= mask;
        } else {
            is_shared = true;
        }
        if (is_shared && !is_write(mark)) {
            supersede_within_slot(historian, mark);
        }
    }
    merge_equal_marks(history);
    history->may_have_superseded = false;
}

static void move_marks(struct historian *historian, struct history *history,
                       const struct mark *marks, unsigned size_class) {
    history->marks = pool_take(&historian->pool, bytes_of(size_class));
    history->size_class = (uint8_t)size_class;
    memcpy(history->marks, marks, history->count * sizeof *marks);
}

void history_make_room(struct historian *historian, struct history *history) {
    if (history->marks == NULL) {
        history->size_class = 1;
        history->marks = pool_take(&historian->pool, bytes_of(history->size_class));
        return;
    }
    drop_superseded(historian, history);
    /* The caller is about to add a mark. */
    history->may_have_superseded = true;
    /* With a quarter free, each pass is paid for by the appends before it. */
    const unsigned size_class = history->size_class;
    if ((uint64_t)history->count * 4 > 3ULL << size_class) {
        struct mark *marks = history->marks;
        move_marks(historian, history, marks, size_class + 1);
        pool_give(&historian->pool, marks, bytes_of(size_class));
    }
}

static void report_conflicts(struct historian *historian, struct history *history,
                             const struct clock *clock, const struct mark *mark, uint64_t address) {
    if (history->may_have_superseded) {
        drop_superseded(historian, history);
    }
    for (uint32_t i = history->count; i-- > 0;) {
        const struct mark *earlier = &history->marks[i];
        const uint64_t common = earlier->mask & mark->mask;
        if (common != 0 && (is_write(earlier) || is_write(mark)) &&
            !clock_knows(clock, earlier->epoch)) {
            const struct conflict conflict = {
                earlier, mark, address + (uint64_t)__builtin_ctzll(common), historian->serial};
            historian->on_conflict(historian->context, &conflict);
        }
    }
}

/* Which marks are known is a matter of chance, so the loop does not branch on it. */
uint64_t history_compare(struct historian *historian, struct history *history,
                         const struct clock *clock, struct mark mark, uint64_t address) {
    const struct clock own = *clock;
    const uint64_t if_writing = 0 - (mark.epoch >> MARK_WRITE_SHIFT);
    uint64_t unordered = 0;
    uint64_t unordered_writes = 0;
    struct mark *marks = history->marks;
    struct mark *kept = marks;
    for (const struct mark *next = marks, *end = marks + history->count; next < end; next++) {
        struct mark earlier = *next;
        const uint64_t if_known = 0 - (uint64_t)clock_knows(&own, earlier.epoch);
        const uint64_t if_write = 0 - (earlier.epoch >> MARK_WRITE_SHIFT);
        unordered |= earlier.mask & ~if_known;
        unordered_writes |= earlier.mask & ~if_known & if_write;
        earlier.mask &= ~(mark.mask & if_known & (if_writing | ~if_write));
        *kept = earlier;
        kept += earlier.mask != 0;
    }
    history->count = (uint32_t)(kept - marks);
    if ((mark.mask & (unordered_writes | (unordered & if_writing))) != 0) {
        report_conflicts(historian, history, clock, &mark, address);
    }
    const uint64_t epoch = mark.epoch & ~MARK_FLAGS;
    history->after_all = unordered == 0 ? epoch : EPOCH_NEVER;
    history->after_writes = unordered_writes == 0 ? epoch : EPOCH_NEVER;
    return unordered == 0 ? MARK_LATEST : 0;
}

void history_erase(struct history *history, uint64_t mask) {
    history->covered[0] &= ~mask;
    history->covered[1] &= ~mask;
    if (mask == UINT64_MAX) {
        history->count = 0;
    }
    for (uint32_t i = 0; i < history->count; i++) {
        history->marks[i].mask &= ~mask;
    }
    drop_empty_marks(history);
    if (history->count == 0) {
        history->after_all = EPOCH_ALWAYS;
        history->after_writes = EPOCH_ALWAYS;
    }
}

void history_copy(struct historian *historian, struct history *copy, struct history *history) {
    if (history->may_have_superseded) {
        drop_superseded(historian, history);
    }
    if (history->count > 0) {
        *copy = *history;
        move_marks(historian, copy, history->marks, history->size_class);
    }
}

void history_free(struct historian *historian, struct history *history) {
    if (history->marks != NULL) {
        pool_give(&historian->pool, history->marks, bytes_of(history->size_class));
    }
    *history = (struct history){0};
}
