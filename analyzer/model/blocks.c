#include "model/blocks.h"

void blocks_free(struct blocks *blocks) {
    for (size_t kind = 0; kind < BLOCK_KIND_COUNT; kind++) {
        address_map_free(&blocks->by_kind[kind]);
    }
    pool_free(&blocks->pool);
}

static void dispose(void *pool, void *block) { pool_give(pool, block, sizeof(struct block)); }

/* A mapping can be replaced in part. What is left of it from `address` on gets an entry there. */
static void keep_rest_of_mapping(struct blocks *blocks, uint64_t address) {
    struct address_map *map = &blocks->by_kind[BLOCK_MAPPING];
    const struct block *whole = address_map_floor(map, address);
    if (whole != NULL && address - whole->start < whole->size) {
        void **place = address_map_place(map, address);
        if (*place == NULL) {
            struct block *rest = pool_take(&blocks->pool, sizeof *rest);
            *rest = *whole;
            *place = rest;
        }
    }
}

void blocks_add(struct blocks *blocks, enum block_kind kind, const struct event *event) {
    struct address_map *map = &blocks->by_kind[kind];
    if (kind == BLOCK_MAPPING) {
        keep_rest_of_mapping(blocks, event->address + event->value);
    }
    void **place = address_map_place(map, event->address);
    struct block *block = *place;
    /* An allocator mostly hands out the very block that it got back. */
    const bool may_cover_others = kind != BLOCK_HEAP || block == NULL || block->size < event->value;
    if (block == NULL) {
        *place = block = pool_take(&blocks->pool, sizeof *block);
    }
    *block = (struct block){.start = event->address,
                            .size = event->value,
                            .serial = ++blocks->serial,
                            .thread = event->thread,
                            .site = event->site,
                            .kind = kind};
    if (may_cover_others && event->value > 1) {
        address_map_remove(map, event->address + 1, event->value - 1, dispose, &blocks->pool);
    }
}

uint64_t blocks_end(struct blocks *blocks, uint64_t start, uint64_t fallback) {
    struct block *block = address_map_floor(&blocks->by_kind[BLOCK_HEAP], start);
    if (block == NULL || block->start != start || block->is_freed) {
        return fallback;
    }
    block->is_freed = true;
    return block->size;
}

void blocks_forget(struct blocks *blocks, uint64_t start, uint64_t length) {
    for (size_t kind = 0; kind < BLOCK_KIND_COUNT; kind++) {
        struct block *before = address_map_floor(&blocks->by_kind[kind], start);
        if (before != NULL && length > 0 && start - before->start < before->size) {
            before->size = start - before->start;
        }
        address_map_remove(&blocks->by_kind[kind], start, length, dispose, &blocks->pool);
    }
}

const struct block *blocks_find(const struct blocks *blocks, uint64_t address) {
    const struct block *newest = NULL;
    for (size_t kind = 0; kind < BLOCK_KIND_COUNT; kind++) {
        const struct block *block = address_map_floor(&blocks->by_kind[kind], address);
        if (block != NULL && address - block->start < block->size &&
            (newest == NULL || block->serial > newest->serial)) {
            newest = block;
        }
    }
    return newest;
}
