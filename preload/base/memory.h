/* The recorder's own memory, straight from the kernel and zeroed. Callers do the locking. */
#ifndef TRACEHOOK_BASE_MEMORY_H
#define TRACEHOOK_BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* NULL if there is no memory. */
void *pages_take(size_t size);
void pages_release(void *pages, size_t size);
/* From now on they are taken upwards from `start`, if there is room there. */
void pages_keep_apart(uint64_t start);

/* Address space that is reserved at once and committed as it is used, so it never moves. */
struct arena {
    uint8_t *base;
    size_t used;
    size_t committed;
    size_t reserved;
    int protection;
};

bool arena_reserve(struct arena *arena, size_t size, int protection);
/* Makes `size` bytes past `used` usable. */
bool arena_ensure(struct arena *arena, size_t size);
/* Appends `size` bytes, with no padding. NULL if the arena is full. */
void *arena_take(struct arena *arena, size_t size);
/* Gives back the address space past `size`, except what is committed. */
void arena_shrink(struct arena *arena, size_t size);
/* Forgets everything and gives the memory back. */
void arena_clear(struct arena *arena);

/* A growing hash map. Key 0 is not allowed, and value 0 means absent. */
struct map {
    struct map_slot {
        uint64_t key;
        uint64_t value;
    } * slots;
    size_t capacity;
    size_t count;
};

uint64_t map_get(const struct map *map, uint64_t key);
bool map_set(struct map *map, uint64_t key, uint64_t value);
void map_clear(struct map *map);

static inline uint64_t hash_word(uint64_t word) { return word * 0x9e3779b97f4a7c15; }

#endif
