/* Who forked whom, and when. All zeros is empty. */
#ifndef TRACEHOOK_MODEL_ANCESTRY_H
#define TRACEHOOK_MODEL_ANCESTRY_H

#include "base/memory.h"
#include "model/moment.h"

struct fork {
    struct moment at;
    uint64_t epoch;
    /* The same child's previous fork, in a trace that breaks wf1. See ancestry_previous(). */
    uint32_t previous;
};

struct ancestry {
    ARRAY(struct lineage) threads;
    ARRAY(struct fork) forks;
    /* Some thread was forked twice or late, so the forks form no tree. */
    bool is_tangled;
    ARRAY(uint32_t) worklist;
    uint64_t searches;
};

void ancestry_free(struct ancestry *ancestry);

/* `is_late` says that the child already has events. */
void ancestry_add_fork(struct ancestry *ancestry, const struct event *fork, uint64_t epoch,
                       bool is_late);

/* The forks of one thread, latest first, then NULL. Valid until the next is added. */
const struct fork *ancestry_fork_of(const struct ancestry *ancestry, uint32_t child);
const struct fork *ancestry_previous(const struct ancestry *ancestry, const struct fork *fork);

bool ancestry_has_forked_since(const struct ancestry *ancestry, uint32_t thread, uint64_t position);

/* Finds a thread that `parent` forked between the two positions, and that is `thread` or an
 * ancestor of it. Returns NO_THREAD if there is none. Logarithmic unless tangled. */
uint32_t ancestry_find_child(struct ancestry *ancestry, uint32_t thread, uint32_t parent,
                             uint64_t after, uint64_t before);

#endif
