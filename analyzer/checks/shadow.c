#include "checks/shadow.h"

#include "checks/page_tree.h"

enum { LOOK_AHEAD = 24, WORTH_SHARING = 2048, SORTED_STRIDE = 4 };

struct shadow {
    struct page_tree tree;
};

/* Without a clock it erases. */
struct operation {
    const struct clock *clock;
    struct mark mark;
    bool retires;
    uint64_t start;
    uint64_t end;
};

struct shadow *shadow_new(conflict_handler *on_conflict, void *context) {
    struct shadow *shadow = must_allocate(1, sizeof *shadow);
    page_tree_init(&shadow->tree, on_conflict, context);
    return shadow;
}

void shadow_free(struct shadow *shadow) {
    page_tree_free(&shadow->tree);
    free(shadow);
}

/* Lines are visited at random, so each step of the way to one is fetched in good time. */
FETCHER void fetch_first_step(const struct page_tree *tree, uint64_t line) {
    const struct page *page = page_slot(tree, line / FAN);
    if (page->number == line / FAN && page->lines != NULL) {
        __builtin_prefetch(&page->lines[line % FAN], 1);
        __builtin_prefetch(&page->lines[line % FAN].count, 1);
    } else {
        __builtin_prefetch(page->cell, 1);
    }
}

FETCHER void fetch_second_step(const struct page_tree *tree, uint64_t line) {
    const struct page *page = page_slot(tree, line / FAN);
    if (page->number != line / FAN) {
        return;
    }
    if (page->lines == NULL) {
        journal_fetch(&page->cell->journal);
    } else {
        history_fetch(&page->lines[line % FAN]);
    }
}

void shadow_expect(const struct shadow *shadow, uint64_t soon, uint64_t later) {
    fetch_first_step(&shadow->tree, later / TH_LINE_SIZE);
    fetch_second_step(&shadow->tree, soon / TH_LINE_SIZE);
}

/* Adds the access to the page's journal and returns NULL, or returns its line's history. */
static inline struct history *try_journal(struct page_tree *tree, const struct page *page,
                                          const struct clock *clock, unsigned index,
                                          struct mark mark) {
    if (page->lines != NULL) {
        return &page->lines[index];
    }
    struct cell *cell = page->cell;
    if (journal_add(&tree->historian.pool, &cell->journal, &cell->history, clock, index, mark)) {
        return NULL;
    }
    cell_split(tree, cell, 1, page->number << PAGE_SHIFT);
    return &page->lines[index];
}

void shadow_access_lines(struct shadow *shadow, const struct actor *actor,
                         const struct access *accesses, size_t count, size_t readable) {
    struct page_tree *tree = &shadow->tree;
    const struct actor self = *actor;
    const struct clock clock = *actor->clock;
    const uint64_t first_serial = tree->historian.serial + 1;
    size_t visits = 0;
    for (size_t i = 0; i < count; i++) {
        const struct access *access = &accesses[i];
        /* A long segment is sorted, so its pages change seldom. */
        if (i + LOOK_AHEAD < readable && (count < WORTH_SHARING || i % SORTED_STRIDE == 0)) {
            fetch_first_step(tree, access[LOOK_AHEAD].line);
            fetch_second_step(tree, access[LOOK_AHEAD / 2].line);
        }
        const struct page *page = page_of(tree, access->line / FAN);
        const struct mark mark = mark_of(&self, access);
        struct history *history = try_journal(tree, page, &clock, access->line % FAN, mark);
        if (history == NULL) {
            continue;
        }
        if (count >= WORTH_SHARING) {
            struct district *district = district_of(&tree->districts, page->number);
            ARRAY_PUSH(district->visits, (struct visit){history, access});
            visits++;
        } else if (!history_has(history, self.epoch, access->mask, access->is_write)) {
            tree->historian.serial = first_serial + i;
            history_add(historian_of_page(tree, page->number), history, &clock, mark,
                        access->line * TH_LINE_SIZE);
        }
    }
    if (visits > 0) {
        districts_visit(&tree->districts, actor, accesses, first_serial, visits >= WORTH_SHARING);
    }
    tree->historian.serial = first_serial + count;
}

static void apply_to_page(struct page_tree *tree, const struct operation *operation,
                          uint64_t number) {
    const struct page *page = page_of(tree, number);
    if (operation->clock == NULL && page->lines == NULL && cell_is_blank(page->cell)) {
        return;
    }
    struct mark mark = operation->mark;
    const uint64_t base = number << PAGE_SHIFT;
    const uint64_t end = operation->end - base < span_of(1) ? operation->end : base + span_of(1);
    for (uint64_t at = operation->start > base ? operation->start : base; at < end;) {
        const uint64_t line = at - at % TH_LINE_SIZE;
        const unsigned index = line / TH_LINE_SIZE % FAN;
        mark.mask = UINT64_MAX << (at - line);
        at = line + TH_LINE_SIZE;
        mark.mask &= at > end ? UINT64_MAX >> (at - end) : UINT64_MAX;
        if (operation->clock != NULL) {
            struct history *history = try_journal(tree, page, operation->clock, index, mark);
            if (history != NULL) {
                history_add(historian_of_page(tree, number), history, operation->clock, mark, line);
            }
        } else if (page->lines != NULL) {
            history_erase(&page->lines[index], mark.mask);
        } else {
            journal_append(&tree->historian.pool, &page->cell->journal, index, mark);
        }
    }
}

static void apply_to_cell(struct page_tree *tree, const struct operation *operation,
                          struct cell *cell, unsigned level, uint64_t base);

static void apply_to_parts(struct page_tree *tree, const struct operation *operation,
                           struct cell *cell, unsigned level, uint64_t base) {
    if (level == 1) {
        apply_to_page(tree, operation, base >> PAGE_SHIFT);
        return;
    }
    if (cell->children == NULL) {
        cell_split(tree, cell, level, base);
    }
    const uint64_t span = span_of(level - 1);
    for (uint64_t i = operation->start > base ? (operation->start - base) / span : 0;
         i < FAN && base + i * span < operation->end; i++) {
        apply_to_cell(tree, operation, (struct cell *)cell->children + i, level - 1,
                      base + i * span);
    }
}

static void apply_to_cell(struct page_tree *tree, const struct operation *operation,
                          struct cell *cell, unsigned level, uint64_t base) {
    const bool is_covered = operation->start <= base && base + span_of(level) <= operation->end;
    if (operation->clock == NULL) {
        if (is_covered) {
            cell_clear(tree, cell, level, base);
        } else if (!cell_is_blank(cell)) {
            apply_to_parts(tree, operation, cell, level, base);
        }
        return;
    }
    if (is_covered && cell->journal.count > 0 && (operation->mark.epoch & MARK_WRITE) != 0 &&
        clock_knows(operation->clock, cell->journal.after_all)) {
        cell_clear(tree, cell, level, base);
    } else if (!is_covered || cell->children != NULL || cell->journal.count > 0) {
        apply_to_parts(tree, operation, cell, level, base);
        if (!is_covered || !operation->retires) {
            return;
        }
        cell_clear(tree, cell, level, base);
    }
    history_add(&tree->historian, &cell->history, operation->clock, operation->mark, base);
    cell->journal.after_all = cell->history.after_all;
}

static void apply(struct page_tree *tree, const struct operation *operation) {
    if (operation->start == operation->end) {
        return;
    }
    const uint64_t first = operation->start >> PAGE_SHIFT;
    if (operation->end - operation->start < span_of(1) &&
        first == (operation->end - 1) >> PAGE_SHIFT) {
        apply_to_page(tree, operation, first);
    } else {
        apply_to_cell(tree, operation, &tree->root, ROOT_LEVEL, 0);
    }
}

void shadow_access_range(struct shadow *shadow, const struct actor *actor, enum range_action action,
                         uint32_t site, uint64_t start, uint64_t length) {
    const uint64_t epoch = actor->epoch | (action != RANGE_READ ? MARK_WRITE : 0);
    shadow->tree.historian.serial++;
    apply(&shadow->tree, &(struct operation){actor->clock,
                                             {UINT64_MAX, epoch, site, actor->locks},
                                             action == RANGE_RETIRE,
                                             start,
                                             start + length});
}

void shadow_erase(struct shadow *shadow, uint64_t start, uint64_t length) {
    apply(&shadow->tree,
          &(struct operation){.mark.epoch = ERASURE, .start = start, .end = start + length});
}
