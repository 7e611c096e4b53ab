/* Gives call stacks and names their numbers in a thread's log, defining them on first use. */
#ifndef TRACEHOOK_LOG_CONTEXT_H
#define TRACEHOOK_LOG_CONTEXT_H

#include "base/memory.h"
#include "process/thread.h"

static inline uint64_t frame_address(uint64_t frame) { return frame % TH_ADDRESS_LIMIT; }

static inline uint32_t frame_context(uint64_t frame) { return (uint32_t)(frame >> CONTEXT_SHIFT); }

static inline struct context_cache_entry *context_cache_entry(struct context_state *contexts,
                                                              uint64_t key) {
    return &contexts->cache[hash_word(key ^ key >> 32) >> (64 - CONTEXT_CACHE_BITS)];
}

/* Gives a frame its context, if the cache has that and its caller has one. */
static inline uint32_t context_recall(struct context_state *contexts, uint64_t *frame) {
    const uint64_t key = *frame | (frame[-1] - frame_address(frame[-1]));
    const struct context_cache_entry *entry = context_cache_entry(contexts, key);
    if (key == *frame || entry->key != key || entry->generation != contexts->generation) {
        return 0;
    }
    *frame |= (uint64_t)entry->context << CONTEXT_SHIFT;
    return entry->context;
}

/* The context, if it is at most two cached steps from a known one, or 0. */
static inline uint32_t context_nearby(struct context_state *contexts) {
    uint64_t *top = &contexts->frames[contexts->depth];
    if (__builtin_expect(frame_context(*top) != 0, 1) || !*top) {
        return frame_context(*top);
    }
    if (top[-1] && !frame_context(top[-1])) {
        context_recall(contexts, top - 1);
    }
    return context_recall(contexts, top);
}

uint32_t context_intern_stack(struct thread *thread);

/* The running call stack, without tracehook's own frames. */
static inline uint32_t context_current(struct thread *thread) {
    const uint32_t known = context_nearby(&thread->contexts);
    return known ? known : context_intern_stack(thread);
}

/* The running call stack with the instruction at `pc` on top. */
uint32_t context_at(struct thread *thread, uint64_t pc);

/* Whether the running code works for a replacement of malloc that was not entered through a hook.
 * tcmalloc calls the C++ library's trees under its private locks, also as a thread ends. */
bool context_serves_allocator(const struct thread *thread);

/* Defines name `number` unless the log has it already. */
void context_define_name(struct thread *thread, uint64_t number, const char *text);

void context_push(struct context_state *contexts, uint64_t return_address, uint64_t stack_pointer);
/* Sets the whole call stack, given innermost first. */
void context_replace(struct context_state *contexts, const uint64_t *return_addresses,
                     uint32_t count);

/* For a new log, or when addresses change their meaning. The call stack stays. */
void context_forget(struct context_state *contexts);
/* Drops the call stack. */
void context_empty(struct context_state *contexts);
/* Both, for a new thread. */
void context_restart(struct context_state *contexts);

#endif
