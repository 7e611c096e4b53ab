#include "base/memory.h"

#include "base/sys.h"

#include <sys/mman.h>

enum { COMMIT_STEP = 256 << 10, FIRST_MAP_CAPACITY = 256 };

static _Atomic uint64_t next_place;

void pages_keep_apart(uint64_t start) { next_place = start; }

static void *map_anonymous(size_t size, int protection) {
    const uint64_t room = round_up(size, PAGE_BYTES);
    const uint64_t place = next_place ? (next_place += room) - room : 0;
    const long result =
        SYS(SYS_mmap, place, size, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1);
    return sys_failed(result) ? NULL : as_pointer((uint64_t)result);
}

void *pages_take(size_t size) { return map_anonymous(size, PROT_READ | PROT_WRITE); }

void pages_release(void *pages, size_t size) {
    if (pages) {
        SYS(SYS_munmap, pages, size);
    }
}

bool arena_reserve(struct arena *arena, size_t size, int protection) {
    *arena = (struct arena){
        .base = map_anonymous(size, PROT_NONE), .reserved = size, .protection = protection};
    return arena->base != NULL;
}

bool arena_ensure(struct arena *arena, size_t size) {
    if (arena->used + size <= arena->committed) {
        return true;
    }
    const size_t end = round_up(arena->used + size, COMMIT_STEP);
    if (end > arena->reserved || SYS(SYS_mprotect, arena->base + arena->committed,
                                     end - arena->committed, arena->protection) != 0) {
        return false;
    }
    arena->committed = end;
    return true;
}

void *arena_take(struct arena *arena, size_t size) {
    if (!arena_ensure(arena, size)) {
        return NULL;
    }
    arena->used += size;
    return arena->base + arena->used - size;
}

void arena_shrink(struct arena *arena, size_t size) {
    const size_t before = arena->reserved;
    size = size < arena->committed ? arena->committed : round_up(size, PAGE_BYTES);
    if (size < before) {
        arena->reserved = size;
        pages_release(arena->base + size, before - size);
    }
}

void arena_clear(struct arena *arena) {
    SYS(SYS_madvise, arena->base, arena->committed, MADV_DONTNEED);
    arena->used = 0;
}

static struct map_slot *find_slot(const struct map *map, uint64_t key) {
    for (size_t index = hash_word(key) >> 32;; index++) {
        struct map_slot *slot = &map->slots[index & (map->capacity - 1)];
        if (slot->key == key || !slot->key) {
            return slot;
        }
    }
}

uint64_t map_get(const struct map *map, uint64_t key) {
    return map->slots ? find_slot(map, key)->value : 0;
}

static bool grow(struct map *map) {
    size_t live = 0;
    for (size_t i = 0; i < map->capacity; i++) {
        live += map->slots[i].value != 0;
    }
    struct map larger = {.capacity = FIRST_MAP_CAPACITY, .count = live};
    while (larger.capacity < live * 3) {
        larger.capacity *= 2;
    }
    larger.slots = pages_take(larger.capacity * sizeof *larger.slots);
    if (!larger.slots) {
        return false;
    }
    for (size_t i = 0; i < map->capacity; i++) {
        if (map->slots[i].value) {
            *find_slot(&larger, map->slots[i].key) = map->slots[i];
        }
    }
    map_clear(map);
    *map = larger;
    return true;
}

bool map_set(struct map *map, uint64_t key, uint64_t value) {
    if (map->count * 3 >= map->capacity * 2 && !grow(map)) {
        return false;
    }
    struct map_slot *slot = find_slot(map, key);
    map->count += !slot->key;
    *slot = (struct map_slot){key, value};
    return true;
}

void map_clear(struct map *map) {
    pages_release(map->slots, map->capacity * sizeof *map->slots);
    *map = (struct map){0};
}
