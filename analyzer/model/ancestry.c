#include "model/ancestry.h"

struct lineage {
    /* One more than the index of the thread's latest fork, or 0. */
    uint32_t fork;
    /* For a forked thread: how many ancestors it has, and one of them, placed so that a search
     * upwards takes logarithmic time (Myers' skew-binary jump pointers). */
    uint32_t depth;
    uint32_t jump;
    /* The position of the latest fork that it made, or 0. */
    uint64_t last_forked;
    uint64_t last_search;
};

void ancestry_free(struct ancestry *ancestry) {
    free(ancestry->threads.items);
    free(ancestry->forks.items);
    free(ancestry->worklist.items);
}

static const struct fork *numbered_fork(const struct ancestry *ancestry, uint32_t number) {
    return number > 0 ? &ancestry->forks.items[number - 1] : NULL;
}

const struct fork *ancestry_fork_of(const struct ancestry *ancestry, uint32_t child) {
    return child < ancestry->threads.count
               ? numbered_fork(ancestry, ancestry->threads.items[child].fork)
               : NULL;
}

const struct fork *ancestry_previous(const struct ancestry *ancestry, const struct fork *fork) {
    return numbered_fork(ancestry, fork->previous);
}

static uint32_t jump_from(const struct lineage *threads, uint32_t thread) {
    return threads[thread].fork > 0 ? threads[thread].jump : thread;
}

void ancestry_add_fork(struct ancestry *ancestry, const struct event *fork, uint64_t epoch,
                       bool is_late) {
    const uint32_t parent = fork->thread;
    const uint32_t child = (uint32_t)fork->value;
    ARRAY_REACH(ancestry->threads, parent > child ? parent : child);
    struct lineage *threads = ancestry->threads.items;
    ancestry->is_tangled |= is_late || threads[child].fork > 0;

    const uint32_t once = jump_from(threads, parent);
    const uint32_t twice = jump_from(threads, once);
    const bool even =
        threads[parent].depth - threads[once].depth == threads[once].depth - threads[twice].depth;
    threads[child].jump = even ? twice : parent;
    threads[child].depth = threads[parent].depth + 1;
    threads[parent].last_forked = fork->position;
    ARRAY_PUSH(ancestry->forks, (struct fork){moment_of(fork), epoch, threads[child].fork});
    threads[child].fork = (uint32_t)ancestry->forks.count;
}

bool ancestry_has_forked_since(const struct ancestry *ancestry, uint32_t thread,
                               uint64_t position) {
    return thread < ancestry->threads.count &&
           ancestry->threads.items[thread].last_forked > position;
}

static bool was_forked_after(const struct ancestry *ancestry, uint32_t thread, uint64_t position) {
    const struct fork *fork = ancestry_fork_of(ancestry, thread);
    return fork != NULL && fork->at.position > position;
}

static bool is_between(const struct fork *fork, uint32_t parent, uint64_t after, uint64_t before) {
    return fork->at.thread == parent && after < fork->at.position && fork->at.position < before;
}

static uint32_t search_tangle(struct ancestry *ancestry, uint32_t thread, uint32_t parent,
                              uint64_t after, uint64_t before) {
    const uint64_t search = ++ancestry->searches;
    ancestry->worklist.count = 0;
    ARRAY_PUSH(ancestry->worklist, thread);
    while (ancestry->worklist.count > 0) {
        const uint32_t child = ancestry->worklist.items[--ancestry->worklist.count];
        for (const struct fork *fork = ancestry_fork_of(ancestry, child); fork != NULL;
             fork = ancestry_previous(ancestry, fork)) {
            if (is_between(fork, parent, after, before)) {
                return child;
            }
            struct lineage *forker = &ancestry->threads.items[fork->at.thread];
            if (forker->last_search != search) {
                forker->last_search = search;
                ARRAY_PUSH(ancestry->worklist, fork->at.thread);
            }
        }
    }
    return NO_THREAD;
}

uint32_t ancestry_find_child(struct ancestry *ancestry, uint32_t thread, uint32_t parent,
                             uint64_t after, uint64_t before) {
    if (ancestry->is_tangled) {
        return search_tangle(ancestry, thread, parent, after, before);
    }
    /* Ancestors are forked ever earlier, so only the oldest one forked after `after` can fit. */
    while (was_forked_after(ancestry, thread, after)) {
        const struct fork *fork = ancestry_fork_of(ancestry, thread);
        if (!was_forked_after(ancestry, fork->at.thread, after)) {
            return is_between(fork, parent, after, before) ? thread : NO_THREAD;
        }
        const uint32_t jump = ancestry->threads.items[thread].jump;
        thread = was_forked_after(ancestry, jump, after) ? jump : fork->at.thread;
    }
    return NO_THREAD;
}
