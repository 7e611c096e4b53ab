/* The program's heap blocks, mappings and stacks. A freed block is remembered until its memory is
 * used again. All zeros is empty. */
#ifndef TRACEHOOK_MODEL_BLOCKS_H
#define TRACEHOOK_MODEL_BLOCKS_H

#include "base/address_map.h"
#include "input/event.h"

/* Blocks of different kinds may lie inside each other. */
enum block_kind { BLOCK_HEAP, BLOCK_MAPPING, BLOCK_STACK, BLOCK_KIND_COUNT };

struct block {
    uint64_t start;
    uint64_t size;
    uint64_t serial;
    uint32_t thread;
    uint32_t site;
    enum block_kind kind;
    bool is_freed;
};

struct blocks {
    struct address_map by_kind[BLOCK_KIND_COUNT];
    /* Direct-mapped by start: heap blocks, which mostly come back at the same addresses. */
    struct block **recent;
    size_t recent_size;
    size_t heap_count;
    struct pool pool;
    uint64_t serial;
};

void blocks_free(struct blocks *blocks);
/* From the event's address, value, thread and site. */
void blocks_add(struct blocks *blocks, enum block_kind kind, const struct event *event);
/* Ends the heap block at `start` and returns its size, or `fallback` if none is known. */
uint64_t blocks_end(struct blocks *blocks, uint64_t start, uint64_t fallback);
void blocks_forget(struct blocks *blocks, uint64_t start, uint64_t length);
/* A hint that blocks at these addresses start or end soon, and later. */
void blocks_expect(const struct blocks *blocks, uint64_t soon, uint64_t later);
/* The newest block that holds `address`, or NULL. Valid until the next change. */
const struct block *blocks_find(const struct blocks *blocks, uint64_t address);

#endif
