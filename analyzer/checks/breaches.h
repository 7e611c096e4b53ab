/* Breaches of the model: events that make a trace ill-formed or break a section's atomicity.
 * They are kept as numbers while the trace streams, and put into words once it has ended. */
#ifndef TRACEHOOK_CHECKS_BREACHES_H
#define TRACEHOOK_CHECKS_BREACHES_H

#include "model/sections.h"
#include "report/describe.h"

enum breach_kind {
    BREACH_FORKED_TWICE,
    BREACH_OPENED_TWICE,
    BREACH_CLOSED_TWICE,
    BREACH_CLOSED_UNOPENED,
    BREACH_CLOSED_BY_STRANGER,
    BREACH_CLOSED_AROUND_PENDING,
    BREACH_FORKED_LATE,
    BREACH_FORKED_AFTER_JOIN,
    BREACH_ACTED_AFTER_JOIN,
    BREACH_JOINED_IN_SECTION,
    BREACH_OPENED_AFTER_JOIN,
    BREACH_FORK_UNSEEN,
    BREACH_FORK_UNORDERED,
    BREACH_OVERLAP,
    BREACH_OUT_AND_BACK,
    BREACH_CYCLE,
    BREACH_KIND_COUNT,
};

enum { MAX_BREACH_MOMENTS = 5 };

struct breach {
    enum breach_kind kind;
    /* What its sentence speaks of, as far as it does: a thread and two sections' names. */
    uint32_t thread;
    uint32_t name;
    uint32_t other_name;
    /* For atomicity, the section that is not atomic. */
    uint32_t section;
    /* Ill-formed: the event at fault, then perhaps the one that it is at odds with.
     * Atomicity: the open, the way out, the outside's first and last step, the way back in. */
    struct moment moments[MAX_BREACH_MOMENTS];
    size_t moment_count;
    uint64_t count;
};

/* All zeros is empty. */
struct breaches {
    ARRAY(struct breach) distinct;
    struct pair_table by_sites;
    struct {
        size_t count;
        size_t latest;
    } of_kind[BREACH_KIND_COUNT];
};

void breaches_free(struct breaches *breaches);

/* Counts it with an earlier one of the same kind and sites, if there is one. */
void breaches_add(struct breaches *breaches, const struct breach *breach);
void breaches_report(const struct breaches *breaches, const struct sections *sections,
                     const struct describer *describer);

#endif
