/* The accesses to one page, for as long as none of them races and most come in order.
 *
 * Most pages belong to one thread or change hands in order. There an access is only appended, and
 * no line's history is fetched. Superseded entries are dropped in passes over the whole page. An
 * access that is out of order is compared with the latest entries. If it conflicts, or comparing
 * grows costly, the journal is turned into histories. */
#ifndef TRACEHOOK_CHECKS_JOURNAL_H
#define TRACEHOOK_CHECKS_JOURNAL_H

#include "checks/history.h"

enum { PAGE_LINES = 64, SHEET_ENTRIES = 40 };

/* The epoch of an entry that makes its bytes fresh. It supersedes as a write does. */
#define ERASURE (MARK_WRITE | EPOCH_NEVER)

struct sheet {
    struct sheet *older;
    uint8_t lines[SHEET_ENTRIES];
    struct mark marks[SHEET_ENTRIES];
};

/* All zeros is empty. */
struct journal {
    /* Whoever knows this epoch is ordered after the whole page. */
    uint64_t after_all;
    /* It fills from its end, so the entries run from the newest to the oldest. */
    struct sheet *newest;
    uint32_t free_in_newest;
    uint32_t count;
    uint32_t next_pass;
    /* The comparisons that appended entries have not yet paid for. */
    uint32_t debt;
};

void journal_make_room(struct pool *pool, struct journal *journal);

/* Whether an access that is not known to be in order can be appended. If so, completes its mark.
 * Whoever knows `after_earlier` is ordered after what the page held before the journal. */
bool journal_compare(struct journal *journal, uint64_t after_earlier, const struct clock *clock,
                     unsigned line, struct mark *mark);

static inline void journal_append(struct pool *pool, struct journal *journal, unsigned line,
                                  struct mark mark) {
    if (journal->free_in_newest == 0) {
        journal_make_room(pool, journal);
    }
    struct sheet *sheet = journal->newest;
    const uint32_t index = --journal->free_in_newest;
    journal->count++;
    sheet->marks[index] = mark;
    sheet->lines[index] = (uint8_t)line;
}

/* Adds an access by a thread that knows `clock`, unless the page needs histories for that. */
static inline bool journal_add(struct pool *pool, struct journal *journal,
                               const struct history *earlier, const struct clock *clock,
                               unsigned line, struct mark mark) {
    if (__builtin_expect(clock_knows(clock, journal->after_all), 1)) {
        journal->after_all = mark.epoch & ~MARK_FLAGS;
        mark.epoch |= MARK_LATEST;
    } else {
        struct mark compared = mark;
        if (!journal_compare(journal, earlier->after_all, clock, line, &compared)) {
            return false;
        }
        mark.epoch = compared.epoch;
    }
    journal_append(pool, journal, line, mark);
    return true;
}

FETCHER void journal_fetch(const struct journal *journal) {
    if (journal->free_in_newest > 0) {
        __builtin_prefetch(&journal->newest->marks[journal->free_in_newest - 1], 1);
        __builtin_prefetch(journal->newest->lines, 1);
    }
}

/* Adds the entries to the histories of the page's lines, and leaves the journal empty. */
void journal_settle(struct pool *pool, struct journal *journal, struct historian *historian,
                    struct history lines[PAGE_LINES]);
/* Leaves it empty. */
void journal_free(struct pool *pool, struct journal *journal);

#endif
