/* The locks that each thread holds. A set of them is one number, which stays valid for ever.
 * All zeros is the start. */
#ifndef TRACEHOOK_MODEL_HELD_H
#define TRACEHOOK_MODEL_HELD_H

#include <stdbool.h>

#include "base/pair_table.h"

#define NO_LOCKS 0U

struct hold {
    uint64_t address;
    /* Where it was taken, and that event's detail. */
    uint32_t site;
    uint8_t detail;
};

struct held_by_thread {
    /* Oldest first, one for each recursive level. */
    ARRAY(struct hold) holds;
    /* sets[i] is the set of holds 0 to i, as far as that has been asked for. */
    ARRAY(uint32_t) sets;
};

struct held {
    ARRAY(struct held_by_thread) threads;
    struct pair_table sets;
};

/* Oldest first. Valid until the thread's holds change. */
static inline const struct hold *held_by(const struct held *held, uint32_t thread, size_t *count) {
    const bool is_known = thread < held->threads.count;
    *count = is_known ? held->threads.items[thread].holds.count : 0;
    return is_known ? held->threads.items[thread].holds.items : NULL;
}

/* The thread's newest hold of that lock, or NULL. */
static inline const struct hold *held_find(const struct held *held, uint32_t thread,
                                           uint64_t address) {
    size_t count = 0;
    const struct hold *holds = held_by(held, thread, &count);
    while (count-- > 0) {
        if (holds[count].address == address) {
            return &holds[count];
        }
    }
    return NULL;
}

void held_free(struct held *held);
void held_add(struct held *held, uint32_t thread, struct hold hold);
/* Removes the thread's newest hold of that lock, if it has one, into `removed`. */
bool held_remove(struct held *held, uint32_t thread, uint64_t address, struct hold *removed);
/* The same for its newest hold of any lock. Once that fails, the thread takes no memory. */
bool held_remove_newest(struct held *held, uint32_t thread, struct hold *removed);

uint32_t held_set(struct held *held, uint32_t thread);
/* Returns the newest hold of a set other than NO_LOCKS, and leaves the rest. */
struct hold held_pop(const struct held *held, uint32_t *set);

#endif
