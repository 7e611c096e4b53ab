/* The history of one line: the accesses that a later one could still race with.
 *
 * An access supersedes an earlier one, byte by byte, if it is ordered after it and is a write or
 * both are reads. Whatever races with the earlier then races with the later, so dropping
 * superseded accesses loses no racy access.
 *
 * Where a line belongs to one thread or changes hands in order, an access is only appended, after
 * one comparison, and superseded ones are dropped when space runs out. */
#ifndef TRACEHOOK_CHECKS_HISTORY_H
#define TRACEHOOK_CHECKS_HISTORY_H

#include "base/pool.h"
#include "model/clock.h"

#define MARK_WRITE_SHIFT 63
#define MARK_WRITE (1ULL << MARK_WRITE_SHIFT)
/* The mark is ordered after all that come before it in the history. */
#define MARK_LATEST (1ULL << 62)
#define MARK_FLAGS (MARK_WRITE | MARK_LATEST)

/* What an access leaves behind. */
struct mark {
    uint64_t mask;
    /* With MARK_FLAGS. */
    uint64_t epoch;
    uint32_t site;
    uint32_t locks;
};

/* All zeros is empty. */
struct history {
    /* Whoever knows these epochs is ordered after all the marks, and after all the writes. */
    uint64_t after_all;
    uint64_t after_writes;
    /* The bytes that epoch `after_all` itself has touched [0] and written [1]. */
    uint64_t covered[2];
    struct mark *marks;
    uint32_t count;
    /* There is room for 2^size_class marks, if `marks` is set. */
    uint8_t size_class;
    bool may_have_superseded;
};

struct conflict {
    const struct mark *earlier;
    const struct mark *later;
    /* The first byte that both touch. */
    uint64_t address;
    /* Differs from one later access to the next. */
    uint64_t serial;
};

typedef void conflict_handler(void *context, const struct conflict *conflict);

struct slot_reads {
    uint64_t pass;
    uint64_t mask;
};

/* What all histories share. Zero it and set the handler. */
struct historian {
    conflict_handler *on_conflict;
    void *context;
    uint64_t serial;
    struct pool pool;
    ARRAY(struct slot_reads) reads_by_slot;
    uint64_t pass;
};

void historian_free(struct historian *historian);

void history_make_room(struct historian *historian, struct history *history);
/* Reports what `mark` races with, and drops what it supersedes. Returns its MARK_LATEST bit. */
uint64_t history_compare(struct historian *historian, struct history *history,
                         const struct clock *clock, struct mark mark, uint64_t address);
void history_erase(struct history *history, uint64_t mask);
/* `copy` must be empty. */
void history_copy(struct historian *historian, struct history *copy, struct history *history);
/* Leaves it empty. */
void history_free(struct historian *historian, struct history *history);

static inline bool differ_in_mask_only(const struct mark *one, const struct mark *other) {
    return ((one->epoch ^ other->epoch) | (one->site ^ other->site) |
            (one->locks ^ other->locks)) == 0;
}

/* Whether the access races with nothing and only repeats what its epoch did to the line. The
 * recorder drops most such accesses, and this finds the rest without a look at the marks. */
static inline bool history_has(const struct history *history, uint64_t epoch, uint64_t mask,
                               bool is_write) {
    return history->after_all == epoch && (mask & ~history->covered[is_write]) == 0;
}

FETCHER void history_fetch(const struct history *history) {
    if (history->count > 0) {
        __builtin_prefetch(history->marks, 1);
        __builtin_prefetch(&history->marks[history->count / 2], 1);
        __builtin_prefetch(&history->marks[history->count - 1], 1);
        __builtin_prefetch(&history->marks[history->count].locks, 1);
    }
}

static inline void history_cover(struct history *history, struct mark mark) {
    const uint64_t kept = history->after_all == (mark.epoch & ~MARK_FLAGS) ? UINT64_MAX : 0;
    history->covered[0] = (history->covered[0] & kept) | mark.mask;
    history->covered[1] = (history->covered[1] & kept) | (mark.epoch & MARK_WRITE ? mark.mask : 0);
}

static inline void history_append(struct historian *historian, struct history *history,
                                  struct mark mark) {
    if (history->count > 0 && differ_in_mask_only(&history->marks[history->count - 1], &mark)) {
        history->marks[history->count - 1].mask |= mark.mask;
        return;
    }
    if (history->marks == NULL || history->count >> history->size_class != 0) {
        history_make_room(historian, history);
    }
    history->marks[history->count++] = mark;
}

/* Adds an access that is ordered after all the marks. */
static inline void history_add_in_order(struct historian *historian, struct history *history,
                                        struct mark mark) {
    history_cover(history, mark);
    history->after_all = mark.epoch & ~MARK_FLAGS;
    history->after_writes = mark.epoch & MARK_WRITE ? history->after_all : history->after_writes;
    history->may_have_superseded = true;
    mark.epoch |= MARK_LATEST;
    history_append(historian, history, mark);
}

/* Adds an access, by a thread that knows `clock`, to the line at `address`. */
static inline void history_add(struct historian *historian, struct history *history,
                               const struct clock *clock, struct mark mark, uint64_t address) {
    if (clock_knows(clock, history->after_all)) {
        history_add_in_order(historian, history, mark);
        return;
    }
    history_cover(history, mark);
    if ((mark.epoch & MARK_WRITE) == 0 && clock_knows(clock, history->after_writes)) {
        history->after_all = EPOCH_NEVER;
        history->may_have_superseded = true;
    } else {
        mark.epoch |= history_compare(historian, history, clock, mark, address);
    }
    history_append(historian, history, mark);
}

#endif
