#include "translate/cache.h"

#include "base/machine.h"
#include "base/sys.h"
#include "translate/assembler.h"
#include "translate/branch.h"
#include "translate/cold.h"
#include "translate/recover.h"
#include "translate/tuning.h"

#include <sys/mman.h>
#include <sys/resource.h>

enum {
    LARGEST_BLOCK_CODE = 128 << 10,
    LARGEST_BLOCK_DATA = 16 << 10,
    LARGEST_BLOCK_POINTS = 2048,
    LOOKUP_BYTES = LOOKUP_SLOTS * sizeof(void *),
    CODE_RESERVE = 512 << 20,
    /* Under a limit on address space, the code takes this fraction of it at most. */
    SHARE_OF_LIMIT = 32,
};

struct arena code_arena;
struct cache_routes cache_routes;

static struct arena data_arena;
static struct map blocks_by_pc;
/* Apart, because a compiler at run time replaces its code all the time. */
static struct block *module_blocks;
static struct block *generated_blocks;

static void lay_routes(void *unused) {
    (void)unused;
    branch_emit_routes();
    for (int origin = 0; origin < ORIGIN_COUNT; origin++) {
        for (size_t slot = 0; slot < LOOKUP_SLOTS; slot++) {
            atomic_store_explicit(&cache_routes.lookup[origin][slot],
                                  cache_routes.lookup_miss[origin], memory_order_relaxed);
        }
    }
}

static size_t fair_reserve(void) {
    struct rlimit limit = {RLIM_INFINITY, RLIM_INFINITY};
    SYS(SYS_prlimit64, 0, RLIMIT_AS, 0, &limit);
    const size_t share = round_up(limit.rlim_cur / SHARE_OF_LIMIT, PAGE_BYTES);
    return share < CODE_RESERVE ? share : CODE_RESERVE;
}

bool cache_start(void) {
    const size_t reserve = fair_reserve();
    uint8_t *tables = pages_take((size_t)(ORIGIN_COUNT + 1) * LOOKUP_BYTES);
    if (!tables || !arena_reserve(&code_arena, reserve, PROT_READ | PROT_WRITE | PROT_EXEC) ||
        !arena_reserve(&data_arena, reserve / 2, PROT_READ | PROT_WRITE) ||
        !recover_start(reserve) || !cache_make_room()) {
        return false;
    }
    const uint64_t aligned = round_up((uint64_t)tables, LOOKUP_BYTES);
    SYS(SYS_madvise, aligned, ORIGIN_COUNT * LOOKUP_BYTES, MADV_POPULATE_WRITE);
    for (size_t origin = 0; origin < ORIGIN_COUNT; origin++) {
        cache_routes.lookup[origin] = as_pointer(aligned + origin * LOOKUP_BYTES);
    }
    call_saving_vectors(lay_routes, NULL);
    return true;
}

void cache_fit_limit(void) {
    const size_t reserve = fair_reserve();
    arena_shrink(&code_arena, reserve);
    arena_shrink(&data_arena, reserve / 2);
    recover_shrink(reserve);
}

void cache_flush(void) {
    arena_clear(&code_arena);
    arena_clear(&data_arena);
    recover_clear();
    cold_forget();
    tuning_forget();
    map_clear(&blocks_by_pc);
    module_blocks = generated_blocks = NULL;
    call_saving_vectors(lay_routes, NULL);
}

bool cache_make_room(void) {
    return arena_ensure(&code_arena, LARGEST_BLOCK_CODE) &&
           arena_ensure(&data_arena, LARGEST_BLOCK_DATA) && recover_make_room(LARGEST_BLOCK_POINTS);
}

void *cache_take(size_t size) { return arena_take(&data_arena, round_up(size, sizeof(uint64_t))); }

struct block *cache_find(uint64_t pc) {
    return pc ? as_pointer(map_get(&blocks_by_pc, pc)) : NULL;
}

bool cache_add(struct block *block, bool generated) {
    struct block **list = generated ? &generated_blocks : &module_blocks;
    block->next = *list;
    *list = block;
    return map_set(&blocks_by_pc, block->pc, (uint64_t)block);
}

void cache_link(struct link *link, struct block *target) {
    int32_t distance;
    __builtin_memcpy(&distance, link->displacement, sizeof distance);
    if (link->displacement + sizeof distance + distance != link->stub) {
        return; /* Another thread came first. */
    }
    link->next = target->incoming;
    target->incoming = link;
    patch_branch(link->displacement, target->entry);
}

void cache_drop(struct block *block) {
    if (cache_find(block->pc) == block) {
        map_set(&blocks_by_pc, block->pc, 0);
    }
    for (const struct link *link = block->incoming; link; link = link->next) {
        patch_branch(link->displacement, link->stub);
    }
    block->incoming = NULL;
}

static void drop_from(struct block **list, uint64_t start, uint64_t end) {
    while (*list) {
        struct block *block = *list;
        if (block->pc < end && block->end > start) {
            cache_drop(block);
            *list = block->next;
        } else {
            list = &block->next;
        }
    }
}

void cache_drop_range(uint64_t start, uint64_t end, bool in_modules) {
    drop_from(&generated_blocks, start, end);
    if (in_modules) {
        drop_from(&module_blocks, start, end);
    }
}
