#include "model/blocks.h"

enum { HEAP_GRAIN = 32, ARENA_SHIFT = 26, RECENT_SPREAD = 2, FIRST_RECENT = 64 };

void blocks_free(struct blocks *blocks) {
    for (size_t kind = 0; kind < BLOCK_KIND_COUNT; kind++) {
        address_map_free(&blocks->by_kind[kind]);
    }
    free(blocks->recent);
    pool_free(&blocks->pool);
}

static struct block **recent_at(const struct blocks *blocks, uint64_t start) {
    /* Arenas lie at multiples of a large power of two. */
    const uint64_t index = start / HEAP_GRAIN + (start >> ARENA_SHIFT) * 0x9e3779b1;
    return &blocks->recent[index & (blocks->recent_size - 1)];
}

static struct block *recent_block(const struct blocks *blocks, uint64_t start) {
    struct block *block = blocks->recent != NULL ? *recent_at(blocks, start) : NULL;
    return block != NULL && block->start == start ? block : NULL;
}

static void remember(struct blocks *blocks, struct block *block) {
    if (blocks->heap_count * RECENT_SPREAD > blocks->recent_size) {
        free(blocks->recent);
        blocks->recent_size = blocks->recent_size > 0 ? blocks->recent_size * 2 : FIRST_RECENT;
        blocks->recent = must_allocate(blocks->recent_size, sizeof(struct block *));
    }
    *recent_at(blocks, block->start) = block;
}

static void dispose(void *context, void *value) {
    struct blocks *blocks = context;
    struct block *block = value;
    if (block->kind == BLOCK_HEAP) {
        blocks->heap_count--;
        *recent_at(blocks, block->start) = NULL;
    }
    pool_give(&blocks->pool, block, sizeof *block);
}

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
    struct block *block = kind == BLOCK_HEAP ? recent_block(blocks, event->address) : NULL;
    void **place = NULL;
    if (block == NULL) {
        place = address_map_place(map, event->address);
        block = *place;
    }
    /* An allocator mostly hands out the very block that it got back. */
    const bool may_cover_others = kind != BLOCK_HEAP || block == NULL || block->size < event->value;
    if (block == NULL) {
        *place = block = pool_take(&blocks->pool, sizeof *block);
        blocks->heap_count += kind == BLOCK_HEAP;
    }
    *block = (struct block){.start = event->address,
                            .size = event->value,
                            .serial = ++blocks->serial,
                            .thread = event->thread,
                            .site = event->site,
                            .kind = kind};
    if (kind == BLOCK_HEAP) {
        remember(blocks, block);
    }
    if (may_cover_others && event->value > 1) {
        address_map_remove(map, event->address + 1, event->value - 1, dispose, blocks);
    }
}

uint64_t blocks_end(struct blocks *blocks, uint64_t start, uint64_t fallback) {
    struct block *block = recent_block(blocks, start);
    if (block == NULL) {
        block = address_map_floor(&blocks->by_kind[BLOCK_HEAP], start);
    }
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
        address_map_remove(&blocks->by_kind[kind], start, length, dispose, blocks);
    }
}

void blocks_expect(const struct blocks *blocks, uint64_t soon, uint64_t later) {
    if (blocks->recent != NULL) {
        __builtin_prefetch(recent_at(blocks, later));
        __builtin_prefetch(*recent_at(blocks, soon), 1);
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
