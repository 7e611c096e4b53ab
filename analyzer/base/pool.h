/* Small blocks without headers, carved from large chunks. All zeros is an empty pool. */
#ifndef TRACEHOOK_BASE_POOL_H
#define TRACEHOOK_BASE_POOL_H

#include "base/memory.h"

enum { POOL_GRAIN = 16, POOL_LARGEST = 6144 };

struct pool {
    void *spare[POOL_LARGEST / POOL_GRAIN + 1];
    char *next;
    size_t left;
    ARRAY(void *) chunks;
};

void *pool_carve(struct pool *pool, size_t size);

static inline size_t pool_class(size_t size) { return (size + POOL_GRAIN - 1) / POOL_GRAIN; }

/* Not zeroed. */
static inline void *pool_take(struct pool *pool, size_t size) {
    if (size > POOL_LARGEST) {
        return must_resize(NULL, 1, size);
    }
    void **block = pool->spare[pool_class(size)];
    if (block == NULL) {
        return pool_carve(pool, pool_class(size) * POOL_GRAIN);
    }
    pool->spare[pool_class(size)] = *block;
    return block;
}

static inline void pool_give(struct pool *pool, void *block, size_t size) {
    if (size > POOL_LARGEST) {
        free(block);
    } else {
        *(void **)block = pool->spare[pool_class(size)];
        pool->spare[pool_class(size)] = block;
    }
}

/* Blocks above POOL_LARGEST must have been given back. */
void pool_free(struct pool *pool);

#endif
