/* Pages belong to districts, which share nothing. So the accesses of a long segment can be added
 * to their histories on several cores. The conflicts come out the same on any number of them. */
#ifndef TRACEHOOK_CHECKS_DISTRICTS_H
#define TRACEHOOK_CHECKS_DISTRICTS_H

#include "base/crew.h"
#include "checks/shadow.h"

enum { DISTRICT_BITS = 2, DISTRICT_COUNT = 1 << DISTRICT_BITS };

struct visit {
    struct history *history;
    const struct access *access;
};

struct kept_conflict {
    struct mark earlier;
    struct mark later;
    uint64_t address;
    uint64_t serial;
};

struct district {
    /* Owns the marks of the district's lines. */
    struct historian historian;
    ARRAY(struct visit) visits;
    ARRAY(struct kept_conflict) conflicts;
    /* Keeps the next district out of this one's cache lines. */
    char padding[128];
};

struct districts {
    struct district all[DISTRICT_COUNT];
    /* NULL until a segment is worth it. */
    struct crew *crew;
};

void districts_init(struct districts *districts, conflict_handler *on_conflict, void *context);
void districts_free(struct districts *districts);

static inline struct district *district_of(struct districts *districts, uint64_t page) {
    return &districts->all[page * 0x9e3779b97f4a7c15 >> (64 - DISTRICT_BITS)];
}

static inline struct mark mark_of(const struct actor *actor, const struct access *access) {
    return (struct mark){access->mask, actor->epoch | (access->is_write ? MARK_WRITE : 0),
                         access->site, actor->locks};
}

/* Makes the planned visits, and then reports their conflicts on the calling thread. The access at
 * `first` has the serial `first_serial`, and the others follow on. */
void districts_visit(struct districts *districts, const struct actor *actor,
                     const struct access *first, uint64_t first_serial, bool in_parallel);

#endif
