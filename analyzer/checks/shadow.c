/* A radix tree over the address space. A cell of level 0 is a line, and each level spans 64 times
 * more. A cell that is not split holds the one history that all its lines have in common. */
#include "checks/shadow.h"

#include <string.h>

#include "checks/districts.h"

enum {
    FAN_BITS = 6,
    FAN = 1 << FAN_BITS,
    ROOT_LEVEL = 7,
    PAGE_SHIFT = TH_LINE_SHIFT + FAN_BITS,
    SMALL_CACHE = 1 << 8,
    LARGEST_CACHE = 1 << 18,
    LOOK_AHEAD = 24,
    WORTH_SHARING = 2048,
};

struct cell {
    struct history history;
    /* FAN cells, or FAN histories below level 1. */
    void *children;
};

struct cached_page {
    uint64_t page;
    struct history *lines;
};

struct shadow {
    /* Owns the tree, and the marks of cells above the lines. */
    struct historian historian;
    struct districts districts;
    struct cell root;
    size_t page_count;
    /* Direct-mapped. It grows with the pages. */
    struct cached_page *cache;
    size_t cache_size;
};

/* Without a clock it erases. */
struct operation {
    const struct clock *clock;
    struct mark mark;
    bool retires;
    uint64_t start;
    uint64_t end;
};

static uint64_t span_of(unsigned level) { return (uint64_t)TH_LINE_SIZE << (level * FAN_BITS); }

static size_t children_size(unsigned level) {
    return FAN * (level == 1 ? sizeof(struct history) : sizeof(struct cell));
}

static struct history *child_history(const struct cell *cell, unsigned level, size_t index) {
    return level == 1 ? &((struct history *)cell->children)[index]
                      : &((struct cell *)cell->children)[index].history;
}

static struct cached_page *cache_entry(const struct shadow *shadow, uint64_t page) {
    /* Arenas lie at multiples of a large power of two. */
    return &shadow->cache[(page + (page >> 14) * 0x9e5) & (shadow->cache_size - 1)];
}

static void reset_cache(struct shadow *shadow, size_t size) {
    free(shadow->cache);
    shadow->cache = must_resize(NULL, size, sizeof *shadow->cache);
    shadow->cache_size = size;
    memset(shadow->cache, UINT8_MAX, size * sizeof *shadow->cache);
}

/* The owner of the marks of a cell's children, set for the access in hand. */
static inline struct historian *historian_below(struct shadow *shadow, unsigned level,
                                                uint64_t base) {
    struct historian *historian =
        level == 1 ? &district_of(&shadow->districts, base >> PAGE_SHIFT)->historian
                   : &shadow->historian;
    historian->serial = shadow->historian.serial;
    return historian;
}

static void split(struct shadow *shadow, struct cell *cell, unsigned level, uint64_t base) {
    cell->children = pool_take(&shadow->historian.pool, children_size(level));
    memset(cell->children, 0, children_size(level));
    for (size_t i = 0; i < FAN && cell->history.count > 0; i++) {
        history_copy(historian_below(shadow, level, base), child_history(cell, level, i),
                     &cell->history);
    }
    history_free(&shadow->historian, &cell->history);
    shadow->page_count += level == 1;
}

static void clear(struct shadow *shadow, struct cell *cell, unsigned level, uint64_t base) {
    history_free(&shadow->historian, &cell->history);
    if (cell->children == NULL) {
        return;
    }
    for (size_t i = 0; i < FAN; i++) {
        if (level == 1) {
            history_free(historian_below(shadow, level, base), child_history(cell, level, i));
        } else {
            clear(shadow, (struct cell *)cell->children + i, level - 1,
                  base + i * span_of(level - 1));
        }
    }
    if (level == 1) {
        cache_entry(shadow, base >> PAGE_SHIFT)->page = UINT64_MAX;
        shadow->page_count--;
    }
    pool_give(&shadow->historian.pool, cell->children, children_size(level));
    cell->children = NULL;
}

static struct history *find_page(struct shadow *shadow, uint64_t page) {
    if (shadow->page_count * 2 > shadow->cache_size && shadow->cache_size < LARGEST_CACHE) {
        reset_cache(shadow, shadow->cache_size * 4);
    }
    struct cell *cell = &shadow->root;
    for (unsigned level = ROOT_LEVEL;; level--) {
        if (cell->children == NULL) {
            split(shadow, cell, level, page << PAGE_SHIFT);
        }
        if (level == 1) {
            *cache_entry(shadow, page) = (struct cached_page){page, cell->children};
            return cell->children;
        }
        cell = (struct cell *)cell->children + (page >> ((level - 2) * FAN_BITS)) % FAN;
    }
}

static inline struct history *lines_of(struct shadow *shadow, uint64_t page) {
    const struct cached_page *entry = cache_entry(shadow, page);
    return entry->page == page ? entry->lines : find_page(shadow, page);
}

struct shadow *shadow_new(conflict_handler *on_conflict, void *context) {
    struct shadow *shadow = must_allocate(1, sizeof *shadow);
    shadow->historian.on_conflict = on_conflict;
    shadow->historian.context = context;
    districts_init(&shadow->districts, on_conflict, context);
    reset_cache(shadow, SMALL_CACHE);
    return shadow;
}

void shadow_free(struct shadow *shadow) {
    clear(shadow, &shadow->root, ROOT_LEVEL, 0);
    historian_free(&shadow->historian);
    districts_free(&shadow->districts);
    free(shadow->cache);
    free(shadow);
}

/* NULL unless the line's page is in the cache. */
static inline const struct history *peek(const struct shadow *shadow, uint64_t line) {
    const struct cached_page *entry = cache_entry(shadow, line / FAN);
    return entry->page == line / FAN ? &entry->lines[line % FAN] : NULL;
}

/* Histories are visited at random, so each step of the way to one is fetched in good time. */
__attribute__((always_inline)) static inline void
fetch_ahead(const struct shadow *shadow, const struct access *access, uint64_t epoch) {
    __builtin_prefetch(cache_entry(shadow, access[LOOK_AHEAD].line / FAN));
    const struct history *later = peek(shadow, access[LOOK_AHEAD * 2 / 3].line);
    if (later != NULL) {
        __builtin_prefetch(later, 1);
        __builtin_prefetch(&later->count, 1);
    }
    access += LOOK_AHEAD / 3;
    const struct history *soon = peek(shadow, access->line);
    if (soon != NULL && soon->count > 0 &&
        !history_has(soon, epoch, access->mask, access->is_write)) {
        __builtin_prefetch(&soon->marks[soon->count - 1], 1);
        __builtin_prefetch(&soon->marks[soon->count].locks, 1);
    }
}

void shadow_expect(const struct shadow *shadow, uint64_t soon, uint64_t later) {
    const struct history *history = peek(shadow, later / TH_LINE_SIZE);
    if (history != NULL) {
        __builtin_prefetch(history, 1);
    }
    history = peek(shadow, soon / TH_LINE_SIZE);
    if (history != NULL && history->count > 0) {
        __builtin_prefetch(history->marks + history->count - 1, 1);
        __builtin_prefetch(&history->marks[history->count].site, 1);
    }
}

static void share_out(struct shadow *shadow, const struct actor *actor,
                      const struct access *accesses, size_t count) {
    for (const struct access *access = accesses; access < accesses + count; access++) {
        const uint64_t page = access->line / FAN;
        struct district *district = district_of(&shadow->districts, page);
        ARRAY_PUSH(district->visits,
                   (struct visit){&lines_of(shadow, page)[access->line % FAN], access});
    }
    districts_visit(&shadow->districts, actor, accesses, shadow->historian.serial + 1);
    shadow->historian.serial += count;
}

void shadow_access_lines(struct shadow *shadow, const struct actor *actor,
                         const struct access *accesses, size_t count, size_t readable) {
    if (count >= WORTH_SHARING) {
        share_out(shadow, actor, accesses, count);
        return;
    }
    const struct clock clock = *actor->clock;
    for (size_t i = 0; i < count; i++) {
        const struct access *access = &accesses[i];
        if (i + LOOK_AHEAD < readable) {
            fetch_ahead(shadow, access, actor->epoch);
        }
        struct history *history = &lines_of(shadow, access->line / FAN)[access->line % FAN];
        if (history_has(history, actor->epoch, access->mask, access->is_write)) {
            continue;
        }
        shadow->historian.serial++;
        const uint64_t address = access->line * TH_LINE_SIZE;
        history_add(historian_below(shadow, 1, address), history, &clock, mark_of(actor, access),
                    address);
    }
}

static void apply_to_page(struct shadow *shadow, const struct operation *operation,
                          struct history *lines, uint64_t base) {
    const uint64_t top = base + span_of(1);
    const uint64_t end = operation->end < top ? operation->end : top;
    struct mark mark = operation->mark;
    for (uint64_t at = operation->start > base ? operation->start : base; at < end;) {
        const uint64_t line = at - at % TH_LINE_SIZE;
        mark.mask = UINT64_MAX << (at - line);
        at = line + TH_LINE_SIZE;
        mark.mask &= at > end ? UINT64_MAX >> (at - end) : UINT64_MAX;
        struct history *history = &lines[line / TH_LINE_SIZE % FAN];
        if (operation->clock != NULL) {
            history_add(historian_below(shadow, 1, base), history, operation->clock, mark, line);
        } else {
            history_erase(history, mark.mask);
        }
    }
}

static void apply_to_cell(struct shadow *shadow, const struct operation *operation,
                          struct cell *cell, unsigned level, uint64_t base);

static void apply_to_children(struct shadow *shadow, const struct operation *operation,
                              struct cell *cell, unsigned level, uint64_t base) {
    if (cell->children == NULL) {
        split(shadow, cell, level, base);
    }
    if (level == 1) {
        apply_to_page(shadow, operation, cell->children, base);
        return;
    }
    const uint64_t span = span_of(level - 1);
    for (uint64_t i = operation->start > base ? (operation->start - base) / span : 0;
         i < FAN && base + i * span < operation->end; i++) {
        apply_to_cell(shadow, operation, (struct cell *)cell->children + i, level - 1,
                      base + i * span);
    }
}

static void apply_to_cell(struct shadow *shadow, const struct operation *operation,
                          struct cell *cell, unsigned level, uint64_t base) {
    const bool is_covered = operation->start <= base && base + span_of(level) <= operation->end;
    if (operation->clock == NULL) {
        if (is_covered) {
            clear(shadow, cell, level, base);
        } else if (cell->children != NULL || cell->history.count > 0) {
            apply_to_children(shadow, operation, cell, level, base);
        }
        return;
    }
    if (!is_covered || cell->children != NULL) {
        apply_to_children(shadow, operation, cell, level, base);
        if (!is_covered || !operation->retires) {
            return;
        }
        clear(shadow, cell, level, base);
    }
    history_add(&shadow->historian, &cell->history, operation->clock, operation->mark, base);
}

static void apply(struct shadow *shadow, const struct operation *operation) {
    if (operation->start == operation->end) {
        return;
    }
    const uint64_t page = operation->start >> PAGE_SHIFT;
    if (operation->end - operation->start < span_of(1) &&
        page == (operation->end - 1) >> PAGE_SHIFT) {
        apply_to_page(shadow, operation, lines_of(shadow, page), page << PAGE_SHIFT);
    } else {
        apply_to_cell(shadow, operation, &shadow->root, ROOT_LEVEL, 0);
    }
}

void shadow_access_range(struct shadow *shadow, const struct actor *actor, enum range_action action,
                         uint32_t site, uint64_t start, uint64_t length) {
    const uint64_t epoch = actor->epoch | (action != RANGE_READ ? MARK_WRITE : 0);
    shadow->historian.serial++;
    apply(shadow, &(struct operation){actor->clock,
                                      {UINT64_MAX, epoch, site, actor->locks},
                                      action == RANGE_RETIRE,
                                      start,
                                      start + length});
}

void shadow_erase(struct shadow *shadow, uint64_t start, uint64_t length) {
    apply(shadow, &(struct operation){.start = start, .end = start + length});
}
