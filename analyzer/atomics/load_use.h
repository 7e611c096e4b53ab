/* What the machine code after a load does with its value. It is a guess from a bounded search: both
 * ways at each branch, into callees that get the value, and out into the recorded callers. */
#ifndef TRACEHOOK_ATOMICS_LOAD_USE_H
#define TRACEHOOK_ATOMICS_LOAD_USE_H

#include <stdint.h>

#include "base/memory.h"

enum { MOST_CALLERS = 6 };

/* Returns the code at `address` and sets how many bytes of it there are, or returns NULL. */
typedef const uint8_t *code_reader(void *context, uint64_t address, size_t *size);

struct load_place {
    code_reader *read;
    void *context;
    uint64_t address;
    /* Return addresses, innermost first. */
    uint64_t callers[MOST_CALLERS];
    size_t caller_count;
};

struct load_use {
    /* It decides a branch, or is dereferenced. */
    bool is_tested;
    /* It decides a branch, and a loop loads the same place again. */
    bool is_polled;
    /* One way of that branch only waits: it stores nothing, and always loads again. */
    bool is_spin;
    /* The loop can go round without a store, though it may also give up or block. */
    bool may_idle;
    /* A branch on it leads to a locked instruction and then to a store in its place, as when a
     * re-entrant lock finds another owner. */
    bool is_claimed;
    /* It is what a compare-and-swap expects. */
    bool is_compared_and_swapped;
    /* The instructions that store the value, or that only one way of a branch on it leads to. */
    ARRAY(uint64_t) stores;
};

/* The caller frees `stores`. */
struct load_use load_use_find(const struct load_place *place);

#endif
