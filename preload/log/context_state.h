/* A thread's shadow of its call stack, and the contexts that its log has defined. */
#ifndef TRACEHOOK_LOG_CONTEXT_STATE_H
#define TRACEHOOK_LOG_CONTEXT_STATE_H

#include <tracehook/format.h>

#define CONTEXT_SHIFT 47
#define CONTEXT_CACHE_BITS 14
#define NAME_CACHE_SIZE 256

_Static_assert(TH_MAX_CONTEXTS == 1ULL << (64 - CONTEXT_SHIFT), "a context fits above an address");

struct context_state {
    /* Indexes the top frame. It wraps, so translated code needs no bounds check. */
    uint16_t depth;
    uint32_t last_context;
    /* Cache entries of another generation are empty. */
    uint32_t generation;
    /* How many contexts the thread has defined in all. */
    uint64_t definitions;
    uint64_t names[NAME_CACHE_SIZE];
    struct context_cache_entry {
        /* A return address, with the parent context above it. */
        uint64_t key;
        uint32_t context;
        uint32_t generation;
    } cache[1U << CONTEXT_CACHE_BITS];
    /* By context, its key. */
    uint64_t keys[TH_MAX_CONTEXTS];
    /* A return address, or 0 below the outermost frame. A call stores just that. The context goes
     * above it when something is first logged, so calls that log nothing cost no look-up. */
    uint64_t frames[TH_MAX_STACK_DEPTH + 1];
    /* The caller's stack pointer at each call. */
    uint64_t stack_pointers[TH_MAX_STACK_DEPTH + 1];
};

#endif
