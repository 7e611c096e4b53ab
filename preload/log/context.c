#include "log/context.h"

#include "base/text.h"
#include "process/modules.h"

#include <string.h>

/* The base leaves room for returns from frames that were entered unseen. */
enum { MAX_NAME_LENGTH = 1024, BASE_DEPTH = 64, LARGEST_STACK = 1 << 30 };
enum { EXACT_CONTEXTS = 100000, LONGEST_ROUND = 64, HELPER_DEPTH = 2 };

/* Also past a frame that is 0: returns without calls may yet uncover what lies below. */
static void unnumber_frames(struct context_state *contexts, uint32_t deepest) {
    for (uint32_t depth = 1; depth <= deepest; depth++) {
        if (frame_context(contexts->frames[depth])) {
            contexts->frames[depth] = frame_address(contexts->frames[depth]);
        }
    }
}

void context_forget(struct context_state *contexts) {
    contexts->last_context = 0;
    contexts->generation++;
    memset(contexts->names, 0, sizeof contexts->names);
    unnumber_frames(contexts, contexts->depth);
}

void context_empty(struct context_state *contexts) {
    contexts->depth = BASE_DEPTH;
    memset(contexts->frames, 0, (BASE_DEPTH + 1) * sizeof *contexts->frames);
}

void context_restart(struct context_state *contexts) {
    contexts->definitions = 0;
    context_empty(contexts);
    context_forget(contexts);
}

void context_push(struct context_state *contexts, uint64_t return_address, uint64_t stack_pointer) {
    const uint32_t slot = contexts->depth + 1U;
    contexts->frames[slot] = return_address;
    contexts->stack_pointers[slot] = stack_pointer;
    contexts->depth = (uint16_t)slot;
}

void context_replace(struct context_state *contexts, const uint64_t *return_addresses,
                     uint32_t count) {
    const uint32_t known_depth = contexts->depth;
    uint32_t depth = BASE_DEPTH;
    while (count && depth < known_depth &&
           frame_address(contexts->frames[depth + 1]) == return_addresses[count - 1]) {
        depth++;
        count--;
    }
    contexts->depth = (uint16_t)depth;
    while (count) {
        context_push(contexts, return_addresses[--count], 0);
    }
}

/* A tree walk or a merge sort has a stack of its own for each element, which would soon outweigh
 * the accesses. So a thread that has defined very many stacks leaves out the rounds of a recursion:
 * this returns the context that already has `address` on top, or 0. */
static uint32_t earlier_round(const struct context_state *contexts, uint32_t context,
                              uint64_t address) {
    for (int step = 0; contexts->definitions > EXACT_CONTEXTS && context && step < LONGEST_ROUND;
         step++) {
        if (frame_address(contexts->keys[context]) == address) {
            return context;
        }
        context = frame_context(contexts->keys[context]);
    }
    return 0;
}

static uint32_t child_of(struct thread *thread, uint32_t parent, uint64_t address) {
    struct context_state *contexts = &thread->contexts;
    const uint64_t key = address | (uint64_t)parent << CONTEXT_SHIFT;
    struct context_cache_entry *entry = context_cache_entry(contexts, key);
    if (entry->key == key && entry->generation == contexts->generation) {
        return entry->context;
    }
    const uint32_t repeated = earlier_round(contexts, parent, address);
    uint32_t context = repeated ? repeated : parent;
    if (!repeated && !modules_is_own(address) && stream_reserve(&thread->stream, 1)) {
        context = ++contexts->last_context;
        contexts->keys[context] = key;
        contexts->definitions++;
        stream_put(&thread->stream, (struct th_record){.kind = TH_CONTEXT,
                                                       .address = context,
                                                       .value = (uint64_t)context - parent,
                                                       .extra = address});
    }
    *entry = (struct context_cache_entry){key, context, contexts->generation};
    return context;
}

/* Leaves room for `needed` more contexts and one on top. */
static bool renumber_if_full(struct thread *thread, uint32_t needed) {
    if (thread->contexts.last_context + needed + 1 < TH_MAX_CONTEXTS) {
        return false;
    }
    context_forget(&thread->contexts);
    /* Enough such returns make the depth wrap. */
    unnumber_frames(&thread->contexts, TH_MAX_STACK_DEPTH);
    /* No access may be merged or moved across the change of meaning. */
    stream_put_event(&thread->stream, (struct th_record){.kind = TH_TICK});
    return true;
}

/* Recursion deeper than the shadow stack leaves its frames where the outer ones were. Our own
 * frames stand where the stack may change, as for a signal handler. */
static bool encloses(const struct context_state *contexts, uint32_t outer, uint32_t inner) {
    return contexts->stack_pointers[outer] >= contexts->stack_pointers[inner] ||
           contexts->stack_pointers[inner] - contexts->stack_pointers[outer] > LARGEST_STACK ||
           modules_is_own(contexts->frames[inner]);
}

uint32_t context_intern_stack(struct thread *thread) {
    uint64_t *frames = thread->contexts.frames;
    const uint16_t top = thread->contexts.depth;
    uint16_t known;
    do {
        /* Slot 0 is never written, so this ends. */
        for (known = top; frames[known] && !frame_context(frames[known]); known--) {
            if (!encloses(&thread->contexts, known - 1U, known)) {
                frames[known - 1] = 0;
            }
        }
    } while (renumber_if_full(thread, (uint32_t)(top - known)));

    uint32_t context = frame_context(frames[known]);
    for (uint32_t depth = known + 1U; depth <= top; depth++) {
        context = child_of(thread, context, frames[depth]);
        frames[depth] |= (uint64_t)context << CONTEXT_SHIFT;
    }
    return context;
}

uint32_t context_at(struct thread *thread, uint64_t pc) {
    renumber_if_full(thread, 0);
    return child_of(thread, context_current(thread), pc + 1);
}

bool context_serves_allocator(const struct thread *thread) {
    const struct context_state *contexts = &thread->contexts;
    for (unsigned up = 0; up < HELPER_DEPTH; up++) {
        const uint16_t depth = (uint16_t)(contexts->depth - up);
        if (modules_is_allocator(frame_address(contexts->frames[depth]))) {
            return thread->cpu.reg[RSP] < contexts->stack_pointers[depth];
        }
    }
    return false;
}

void context_define_name(struct thread *thread, uint64_t number, const char *text) {
    uint64_t *known = &thread->contexts.names[(hash_word(number) >> 32) % NAME_CACHE_SIZE];
    if (*known == number) {
        return;
    }
    *known = number;
    const size_t length = text_length(text);
    const struct th_record record = {
        .kind = TH_NAME,
        .size = (uint16_t)(length < MAX_NAME_LENGTH ? length : MAX_NAME_LENGTH),
        .address = number};
    stream_put_with_payload(&thread->stream, record, text);
}
