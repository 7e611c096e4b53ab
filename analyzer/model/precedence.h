/* Which events must precede which in an equivalent serial trace, as a sparse graph. It keeps sw,
 * adds nothing to it, and moves each edge that enters a nest from outside to the nest's open. */
#ifndef TRACEHOOK_MODEL_PRECEDENCE_H
#define TRACEHOOK_MODEL_PRECEDENCE_H

#include "model/held.h"
#include "model/nests.h"

/* Steps and edges are numbered from 1. */
#define NO_STEP 0U
#define NO_EDGE 0U

struct step {
    uint64_t position;
    uint32_t thread;
    /* The nest that this step opens or finally closes, or NO_SECTION. */
    uint32_t opens;
    uint32_t closes;
    uint32_t first_edge;
    uint32_t predecessors;
};

struct edge {
    uint32_t to;
    uint32_t next;
};

/* It points into itself, and so must not move. */
struct precedence {
    ARRAY(struct step) steps;
    ARRAY(struct edge) edges;
    struct sections sections;
    struct nests nests;

    /* Each thread's latest step, or else its fork. */
    ARRAY(uint32_t) latest;
    ARRAY(uint32_t) open_steps;
    uint32_t latest_enforced_open;
    struct held held;
    struct pair_table object_numbers;
    ARRAY(struct object_uses) objects;
};

void precedence_init(struct precedence *graph);
void precedence_free(struct precedence *graph);

/* Takes the events of a well-formed trace in the text notation, in order. */
void precedence_add(struct precedence *graph, const struct event *event);

#endif
