/* Nested sections of one owner, with no fork between their opens, have one tribe while they are
 * pending. Taken together they are a nest, which goes by the number of its outermost section. A
 * thread is in at most as many nests as there are threads, however deep its sections go. */
#ifndef TRACEHOOK_MODEL_NESTS_H
#define TRACEHOOK_MODEL_NESTS_H

#include "model/sections.h"

struct nest {
    /* For every section: its nest. The other members count only at the nest's own number. */
    uint32_t leader;
    /* The nest that the owner was in before, its own or inherited. */
    uint32_t outer;
    uint32_t pending_sections;
    /* The position of its last close, or STILL_PENDING. */
    uint64_t closed;
};

/* `sections` is set by the owner, and the rest starts as zeros. */
struct nests {
    struct sections *sections;
    ARRAY(struct nest) by_section;
    /* The innermost nest that each thread is in. It may have closed. */
    ARRAY(uint32_t) by_thread;
};

void nests_free(struct nests *nests);

void nests_open(struct nests *nests, uint32_t section);
void nests_close(struct nests *nests, uint32_t section, uint64_t position);
void nests_fork(struct nests *nests, uint32_t thread, uint32_t child);

static inline uint32_t nest_of(const struct nests *nests, uint32_t section) {
    return nests->by_section.items[section].leader;
}

static inline bool nest_is_pending(const struct nests *nests, uint32_t nest) {
    return nests->by_section.items[nest].closed == STILL_PENDING;
}

static inline uint32_t nest_owner(const struct nests *nests, uint32_t nest) {
    return section_at(nests->sections, nest)->owner;
}

/* The pending nests whose tribes include a thread, from the inside out, then NO_SECTION. */
uint32_t nests_innermost(struct nests *nests, uint32_t thread);
uint32_t nest_outer(struct nests *nests, uint32_t nest);

bool nest_includes(struct nests *nests, uint32_t nest, uint32_t thread);

#endif
