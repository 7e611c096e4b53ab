/* The code cache: translated blocks, the links between them, and the tables that indirect
 * branches search. Everything needs recorder_lock unless it says otherwise.
 *
 * Code is never moved or freed while another thread might run it. A stale block is only made
 * unreachable. */
#ifndef TRACEHOOK_TRANSLATE_CACHE_H
#define TRACEHOOK_TRANSLATE_CACHE_H

#include "base/memory.h"
#include "hooks/redirect.h"

#define LOOKUP_SLOTS (1U << 16)

struct link {
    struct link *next;
    uint8_t *displacement;
    /* Asks the recorder for the target; the branch leads here while it is not linked. */
    const uint8_t *stub;
};

struct block {
    uint64_t pc;
    uint64_t end;
    const uint8_t *entry;
    struct link *incoming;
    struct block *next;
};

extern struct arena code_arena;

/* Set once by cache_start(). */
struct cache_routes {
    /* Indexed by the low 16 bits of a target, and aligned to their size. */
    const uint8_t *_Atomic *lookup[ORIGIN_COUNT];
    /* Each goes on at the program's address in r11. */
    const uint8_t *dispatch[ORIGIN_COUNT];
    const uint8_t *lookup_miss[ORIGIN_COUNT];
    const uint8_t *link_miss;
};

extern struct cache_routes cache_routes;

bool cache_start(void);
/* Call when the limit on address space has changed, so that the program has the rest. */
void cache_fit_limit(void);
/* Drops everything. Only while the process has one thread, which must not resume in a block. */
void cache_flush(void);

/* Makes room for the largest block. Then cache_take() cannot fail while translating it. */
bool cache_make_room(void);
/* Zeroed memory that lives as long as the code. */
void *cache_take(size_t size);

struct block *cache_find(uint64_t pc);
/* `generated`: the code belongs to no module. */
bool cache_add(struct block *block, bool generated);
void cache_link(struct link *link, struct block *target);
void cache_drop(struct block *block);
void cache_drop_range(uint64_t start, uint64_t end, bool in_modules);

/* Needs no lock. */
static inline bool cache_contains(uint64_t address) {
    return address - (uint64_t)code_arena.base < code_arena.reserved;
}

#endif
