#include "model/nests.h"

void nests_free(struct nests *nests) {
    free(nests->by_section.items);
    free(nests->by_thread.items);
}

/* Follows a link outwards to the first pending nest, and shortens every link on the way. */
static uint32_t first_pending(struct nests *nests, uint32_t *link) {
    uint32_t found = *link;
    while (found != NO_SECTION && !nest_is_pending(nests, found)) {
        found = nests->by_section.items[found].outer;
    }
    while (*link != found) {
        uint32_t *next = &nests->by_section.items[*link].outer;
        *link = found;
        link = next;
    }
    return found;
}

uint32_t nests_innermost(struct nests *nests, uint32_t thread) {
    ARRAY_REACH(nests->by_thread, thread);
    return first_pending(nests, &nests->by_thread.items[thread]);
}

uint32_t nest_outer(struct nests *nests, uint32_t nest) {
    return first_pending(nests, &nests->by_section.items[nest].outer);
}

void nests_open(struct nests *nests, uint32_t section) {
    ARRAY_REACH(nests->by_section, section);
    const uint32_t owner = section_at(nests->sections, section)->owner;
    uint32_t nest = nests_innermost(nests, owner);
    if (nest == NO_SECTION || nest_owner(nests, nest) != owner ||
        !section_is_pending(nests->sections, nest) ||
        ancestry_has_forked_since(&nests->sections->ancestry, owner,
                                  section_at(nests->sections, nest)->opened)) {
        nests->by_section.items[section] = (struct nest){.outer = nest, .closed = STILL_PENDING};
        nests->by_thread.items[owner] = section;
        nest = section;
    }
    nests->by_section.items[section].leader = nest;
    nests->by_section.items[nest].pending_sections++;
}

void nests_close(struct nests *nests, uint32_t section, uint64_t position) {
    struct nest *nest = &nests->by_section.items[nest_of(nests, section)];
    if (--nest->pending_sections == 0) {
        nest->closed = position;
    }
}

void nests_fork(struct nests *nests, uint32_t thread, uint32_t child) {
    ARRAY_REACH(nests->by_thread, child);
    const uint32_t nest = nests_innermost(nests, thread);
    nests->by_thread.items[child] = nest;
}

bool nest_includes(struct nests *nests, uint32_t nest, uint32_t thread) {
    const struct section *leader = section_at(nests->sections, nest);
    return thread == leader->owner ||
           ancestry_find_child(&nests->sections->ancestry, thread, leader->owner, leader->opened,
                               nests->by_section.items[nest].closed) != NO_THREAD;
}
