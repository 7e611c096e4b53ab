#include "checks/journal.h"

enum { FIRST_PASS = 6 * SHEET_ENTRIES, CACHE_LINE = 64 };
/* Beyond these, a line's own history is the quicker to compare with. */
enum { MOST_DEBT = 512, PAID_BY_SHEET = 3 * SHEET_ENTRIES };

static void free_sheets(struct pool *pool, struct sheet *sheet) {
    while (sheet != NULL) {
        struct sheet *older = sheet->older;
        pool_give(pool, sheet, sizeof *sheet);
        sheet = older;
    }
}

void journal_free(struct pool *pool, struct journal *journal) {
    free_sheets(pool, journal->newest);
    *journal = (struct journal){0};
}

FETCHER void fetch_sheet(const struct sheet *sheet) {
    for (size_t offset = 0; sheet != NULL && offset < sizeof *sheet; offset += CACHE_LINE) {
        __builtin_prefetch((const char *)sheet + offset, 1);
    }
}

/* Whether an entry survives is a matter of chance, so the loop does not branch on it. */
static void drop_superseded_entries(struct pool *pool, struct journal *journal) {
    /* By line: the bytes that later entries take from a read [0] and from a write [1]. */
    uint64_t taken[PAGE_LINES][2] = {0};
    struct mark nothing = {0};
    struct mark *latest[PAGE_LINES][2];
    for (size_t line = 0; line < PAGE_LINES; line++) {
        latest[line][0] = latest[line][1] = &nothing;
    }
    struct sheet *target = journal->newest;
    uint32_t next = journal->free_in_newest;
    uint32_t kept = 0;
    uint32_t first = next;
    uint32_t left = journal->count;
    for (const struct sheet *sheet = target; left > 0; sheet = sheet->older, first = 0) {
        fetch_sheet(sheet->older);
        const uint32_t past = left < SHEET_ENTRIES - first ? first + left : SHEET_ENTRIES;
        left -= past - first;
        for (uint32_t i = first; i < past; i++) {
            if (next == SHEET_ENTRIES) {
                target = target->older;
                next = 0;
            }
            struct mark mark = sheet->marks[i];
            const uint8_t line = sheet->lines[i];
            const uint64_t is_write = mark.epoch >> MARK_WRITE_SHIFT;
            mark.mask &= ~taken[line][is_write];
            taken[line][0] |= mark.mask & (0 - (uint64_t)((mark.epoch & MARK_FLAGS) != 0));
            taken[line][1] |= mark.mask & (0 - is_write);
            /* Bytes may move to a later entry of their epoch, but an erasure has none. */
            struct mark **twin = &latest[line][is_write];
            const uint64_t moves = differ_in_mask_only(*twin, &mark) & (mark.epoch != ERASURE);
            const uint64_t moved = mark.mask & (0 - moves);
            (*twin)->mask |= moved;
            const bool survives = mark.mask != moved;
            target->marks[next] = mark;
            target->lines[next] = line;
            *twin = survives ? &target->marks[next] : *twin;
            next += survives;
            kept += survives;
        }
    }
    free_sheets(pool, target->older);
    target->older = NULL;
    journal->count = kept;
    journal->next_pass = 2 * kept;
}

void journal_make_room(struct pool *pool, struct journal *journal) {
    if (journal->count >= journal->next_pass + FIRST_PASS) {
        drop_superseded_entries(pool, journal);
    }
    journal->debt = journal->debt > PAID_BY_SHEET ? journal->debt - PAID_BY_SHEET : 0;
    struct sheet *sheet = pool_take(pool, sizeof *sheet);
    sheet->older = journal->newest;
    journal->newest = sheet;
    journal->free_in_newest = SHEET_ENTRIES;
}

bool journal_compare(struct journal *journal, uint64_t after_earlier, const struct clock *clock,
                     unsigned line, struct mark *mark) {
    const struct sheet *sheet = journal->newest;
    uint32_t index = journal->free_in_newest;
    bool knows_all = true;
    for (uint32_t left = journal->count;; left--, index++) {
        if (left == 0) {
            if (!clock_knows(clock, after_earlier)) {
                return false;
            }
            break;
        }
        if (index == SHEET_ENTRIES) {
            sheet = sheet->older;
            index = 0;
        }
        const struct mark *entry = &sheet->marks[index];
        const bool is_known = clock_knows(clock, entry->epoch);
        if (is_known && (entry->epoch & MARK_LATEST) != 0) {
            break;
        }
        const bool is_unordered = !is_known && entry->epoch != ERASURE;
        knows_all &= !is_unordered;
        if (++journal->debt > MOST_DEBT ||
            (sheet->lines[index] == line && (entry->mask & mark->mask) != 0 && is_unordered &&
             ((entry->epoch | mark->epoch) & MARK_WRITE) != 0)) {
            return false;
        }
    }
    journal->after_all = knows_all ? mark->epoch & ~MARK_FLAGS : EPOCH_NEVER;
    mark->epoch |= knows_all ? MARK_LATEST : 0;
    return true;
}

/* Afterwards `older` leads to the newer sheet. */
static struct sheet *reversed(struct sheet *sheet) {
    struct sheet *previous = NULL;
    while (sheet != NULL) {
        struct sheet *older = sheet->older;
        sheet->older = previous;
        previous = sheet;
        sheet = older;
    }
    return previous;
}

void journal_settle(struct pool *pool, struct journal *journal, struct historian *historian,
                    struct history lines[PAGE_LINES]) {
    if (journal->count > 0) {
        drop_superseded_entries(pool, journal);
    }
    journal->newest = reversed(journal->newest);
    const struct sheet *sheet = journal->newest;
    size_t sheet_number = 0;
    for (const struct sheet *each = sheet; each != NULL && each->older != NULL;
         each = each->older) {
        sheet_number++;
    }
    /* Positions count from the start of the newest sheet. */
    for (size_t position = (size_t)journal->free_in_newest + journal->count;
         sheet != NULL && position-- > journal->free_in_newest;) {
        if (position / SHEET_ENTRIES < sheet_number) {
            sheet = sheet->older;
            sheet_number--;
        }
        const struct mark mark = sheet->marks[position % SHEET_ENTRIES];
        struct history *history = &lines[sheet->lines[position % SHEET_ENTRIES]];
        if (mark.epoch == ERASURE) {
            history_erase(history, mark.mask);
        } else if ((mark.epoch & MARK_LATEST) != 0) {
            history_add_in_order(historian, history, mark);
        } else {
            history->after_all = EPOCH_NEVER;
            history->after_writes = mark.epoch & MARK_WRITE ? EPOCH_NEVER : history->after_writes;
            history_append(historian, history, mark);
        }
    }
    journal_free(pool, journal);
}
