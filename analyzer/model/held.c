#include "model/held.h"

#include <string.h>

enum { DETAIL_SHIFT = 56, SITE_SHIFT = 32 };

static struct held_by_thread *holds_of(struct held *held, uint32_t thread) {
    ARRAY_REACH(held->threads, thread);
    return &held->threads.items[thread];
}

static void free_thread(struct held_by_thread *own) {
    free(own->holds.items);
    free(own->sets.items);
    *own = (struct held_by_thread){0};
}

void held_free(struct held *held) {
    for (size_t i = 0; i < held->threads.count; i++) {
        free_thread(&held->threads.items[i]);
    }
    free(held->threads.items);
    pair_table_free(&held->sets);
}

void held_add(struct held *held, uint32_t thread, struct hold hold) {
    struct held_by_thread *own = holds_of(held, thread);
    ARRAY_PUSH(own->holds, hold);
}

bool held_remove(struct held *held, uint32_t thread, uint64_t address, struct hold *removed) {
    struct held_by_thread *own = holds_of(held, thread);
    for (size_t i = own->holds.count; i-- > 0;) {
        struct hold *hold = &own->holds.items[i];
        if (hold->address == address) {
            *removed = *hold;
            if (i < --own->holds.count) {
                memmove(hold, hold + 1, (own->holds.count - i) * sizeof *hold);
            }
            own->sets.count = own->sets.count < i ? own->sets.count : i;
            return true;
        }
    }
    return false;
}

bool held_remove_newest(struct held *held, uint32_t thread, struct hold *removed) {
    struct held_by_thread *own = holds_of(held, thread);
    if (own->holds.count == 0) {
        free_thread(own);
        return false;
    }
    return held_remove(held, thread, own->holds.items[own->holds.count - 1].address, removed);
}

uint32_t held_set(struct held *held, uint32_t thread) {
    struct held_by_thread *own = holds_of(held, thread);
    uint32_t set = own->sets.count > 0 ? own->sets.items[own->sets.count - 1] : NO_LOCKS;
    while (own->sets.count < own->holds.count) {
        const struct hold *hold = &own->holds.items[own->sets.count];
        set = 1 + pair_table_intern(&held->sets, (uint64_t)hold->site << SITE_SHIFT | set,
                                    (uint64_t)hold->detail << DETAIL_SHIFT | hold->address);
        ARRAY_PUSH(own->sets, set);
    }
    return set;
}

struct hold held_pop(const struct held *held, uint32_t *set) {
    const struct pair pair = held->sets.pairs.items[*set - 1];
    *set = (uint32_t)pair.first;
    return (struct hold){.address = pair.second & ((1ULL << DETAIL_SHIFT) - 1),
                         .site = (uint32_t)(pair.first >> SITE_SHIFT),
                         .detail = (uint8_t)(pair.second >> DETAIL_SHIFT)};
}
