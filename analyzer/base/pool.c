#include "base/pool.h"

#include <sys/mman.h>

enum { SMALL_CHUNK = 64 << 10, SMALL_CHUNK_COUNT = 16, HUGE_PAGE = 2 << 20, HUGE_CHUNK = 8 << 20 };

static void add_chunk(struct pool *pool) {
    if (pool->chunks.count < SMALL_CHUNK_COUNT) {
        pool->left = SMALL_CHUNK;
        pool->next = must_resize(NULL, 1, SMALL_CHUNK);
    } else {
        pool->left = HUGE_CHUNK;
        pool->next = must_have(aligned_alloc(HUGE_PAGE, HUGE_CHUNK));
        /* A large pool is visited at random, so small pages would thrash the TLB. */
        (void)madvise(pool->next, HUGE_CHUNK, MADV_HUGEPAGE);
    }
    ARRAY_PUSH(pool->chunks, pool->next);
}

void *pool_carve(struct pool *pool, size_t size) {
    if (pool->left < size) {
        add_chunk(pool);
    }
    void *block = pool->next;
    pool->next += size;
    pool->left -= size;
    return block;
}

void pool_free(struct pool *pool) {
    for (size_t i = 0; i < pool->chunks.count; i++) {
        free(pool->chunks.items[i]);
    }
    free(pool->chunks.items);
    *pool = (struct pool){0};
}
