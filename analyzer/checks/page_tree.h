/* A radix tree over the address space. A cell of level 0 is a line, one of level 1 a page, and each
 * level spans 64 times more. A cell that is not split holds the one history that all its lines have
 * in common, and for a page, the journal of what came after that. */
#ifndef TRACEHOOK_CHECKS_PAGE_TREE_H
#define TRACEHOOK_CHECKS_PAGE_TREE_H

#include "checks/districts.h"
#include "checks/journal.h"

enum { FAN_BITS = 6, FAN = 1 << FAN_BITS, ROOT_LEVEL = 7, PAGE_SHIFT = TH_LINE_SHIFT + FAN_BITS };

_Static_assert((int)FAN == (int)PAGE_LINES, "a page is a cell of level 1");

struct cell {
    struct journal journal;
    /* FAN cells, or FAN histories below level 1. */
    void *children;
    struct history history;
};

struct page {
    uint64_t number;
    struct cell *cell;
    /* The cell's children, which spares most accesses a look at the cell. */
    struct history *lines;
};

struct page_tree {
    /* Owns the tree, the journals, and the marks of cells above the lines. */
    struct historian historian;
    struct districts districts;
    struct cell root;
    /* Direct-mapped. It grows while pages keep evicting each other. */
    struct page *cache;
    size_t cache_size;
    size_t evictions;
};

static inline uint64_t span_of(unsigned level) {
    return (uint64_t)TH_LINE_SIZE << (level * FAN_BITS);
}

void page_tree_init(struct page_tree *tree, conflict_handler *on_conflict, void *context);
void page_tree_free(struct page_tree *tree);

/* `base` is the cell's first address. */
void cell_split(struct page_tree *tree, struct cell *cell, unsigned level, uint64_t base);
void cell_clear(struct page_tree *tree, struct cell *cell, unsigned level, uint64_t base);

static inline bool cell_is_blank(const struct cell *cell) {
    return cell->children == NULL && cell->history.count == 0 && cell->journal.count == 0;
}

/* Where the page would be in the cache. */
static inline struct page *page_slot(const struct page_tree *tree, uint64_t number) {
    /* Arenas lie at multiples of a large power of two. */
    return &tree->cache[(number + (number >> 14) * 0x9e5) & (tree->cache_size - 1)];
}

const struct page *page_tree_find(struct page_tree *tree, uint64_t number);

/* Valid until the next call. */
static inline const struct page *page_of(struct page_tree *tree, uint64_t number) {
    const struct page *page = page_slot(tree, number);
    return page->number == number ? page : page_tree_find(tree, number);
}

/* The owner of the marks of a page's lines, set for the access in hand. */
static inline struct historian *historian_of_page(struct page_tree *tree, uint64_t number) {
    struct historian *historian = &district_of(&tree->districts, number)->historian;
    historian->serial = tree->historian.serial;
    return historian;
}

#endif
