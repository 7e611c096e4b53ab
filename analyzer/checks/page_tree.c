#include "checks/page_tree.h"

#include <string.h>

enum { SMALL_CACHE = 1 << 8, LARGEST_CACHE = 1 << 18, CACHE_GROWTH = 4 };

#define NO_PAGE UINT64_MAX

static size_t children_size(unsigned level) {
    return FAN * (level == 1 ? sizeof(struct history) : sizeof(struct cell));
}

static void reset_cache(struct page_tree *tree, size_t size) {
    free(tree->cache);
    tree->cache = must_resize(NULL, size, sizeof *tree->cache);
    tree->cache_size = size;
    tree->evictions = 0;
    memset(tree->cache, UINT8_MAX, size * sizeof *tree->cache);
}

void page_tree_init(struct page_tree *tree, conflict_handler *on_conflict, void *context) {
    *tree = (struct page_tree){.historian = {.on_conflict = on_conflict, .context = context}};
    districts_init(&tree->districts, on_conflict, context);
    reset_cache(tree, SMALL_CACHE);
}

void page_tree_free(struct page_tree *tree) {
    cell_clear(tree, &tree->root, ROOT_LEVEL, 0);
    historian_free(&tree->historian);
    districts_free(&tree->districts);
    free(tree->cache);
}

static void split_page(struct page_tree *tree, struct cell *cell, uint64_t number) {
    struct historian *historian = historian_of_page(tree, number);
    struct history *lines = cell->children;
    for (size_t i = 0; i < FAN && cell->history.count > 0; i++) {
        history_copy(historian, &lines[i], &cell->history);
    }
    journal_settle(&tree->historian.pool, &cell->journal, historian, lines);
    struct page *page = page_slot(tree, number);
    if (page->number == number) {
        page->lines = lines;
    }
}

void cell_split(struct page_tree *tree, struct cell *cell, unsigned level, uint64_t base) {
    cell->children = pool_take(&tree->historian.pool, children_size(level));
    memset(cell->children, 0, children_size(level));
    if (level == 1) {
        split_page(tree, cell, base >> PAGE_SHIFT);
    }
    for (size_t i = 0; level > 1 && i < FAN && cell->history.count > 0; i++) {
        struct cell *child = (struct cell *)cell->children + i;
        history_copy(&tree->historian, &child->history, &cell->history);
        child->journal.after_all = child->history.after_all;
    }
    history_free(&tree->historian, &cell->history);
}

void cell_clear(struct page_tree *tree, struct cell *cell, unsigned level, uint64_t base) {
    history_free(&tree->historian, &cell->history);
    journal_free(&tree->historian.pool, &cell->journal);
    if (level == 1 && page_slot(tree, base >> PAGE_SHIFT)->cell == cell) {
        page_slot(tree, base >> PAGE_SHIFT)->number = NO_PAGE;
    }
    if (cell->children == NULL) {
        return;
    }
    for (size_t i = 0; i < FAN; i++) {
        if (level == 1) {
            history_free(historian_of_page(tree, base >> PAGE_SHIFT),
                         (struct history *)cell->children + i);
        } else {
            cell_clear(tree, (struct cell *)cell->children + i, level - 1,
                       base + i * span_of(level - 1));
        }
    }
    pool_give(&tree->historian.pool, cell->children, children_size(level));
    cell->children = NULL;
}

const struct page *page_tree_find(struct page_tree *tree, uint64_t number) {
    tree->evictions += page_slot(tree, number)->number != NO_PAGE;
    if (tree->evictions > tree->cache_size && tree->cache_size < LARGEST_CACHE) {
        reset_cache(tree, tree->cache_size * CACHE_GROWTH);
    }
    struct cell *cell = &tree->root;
    for (unsigned level = ROOT_LEVEL; level > 1; level--) {
        if (cell->children == NULL) {
            cell_split(tree, cell, level, number << PAGE_SHIFT);
        }
        cell = (struct cell *)cell->children + (number >> ((level - 2) * FAN_BITS)) % FAN;
    }
    struct page *page = page_slot(tree, number);
    *page = (struct page){number, cell, cell->children};
    return page;
}
