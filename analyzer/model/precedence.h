/* Which events must precede which in an equivalent serial trace, as a sparse graph: enough to keep
 * sw and add nothing to it, and, before each open, whatever its close needs from outside the tribe.
 */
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
    /* Lists of edges. */
    uint32_t first_out;
    uint32_t first_in;
    uint32_t predecessors;
    /* The latest nest whose close was found to need this step. */
    uint32_t needed_by;
};

struct edge {
    uint32_t from;
    uint32_t to;
    uint32_t next_out;
    uint32_t next_in;
};

struct nest_steps {
    uint32_t open;
    uint32_t close;
};

/* It points into itself, and so must not move. */
struct precedence {
    ARRAY(struct step) steps;
    ARRAY(struct edge) edges;
    struct sections sections;
    struct nests nests;

    /* Each thread's latest step, or else its fork. */
    ARRAY(uint32_t) latest;
    ARRAY(struct nest_steps) nest_steps;
    uint32_t latest_enforced_open;
    struct held held;
    struct pair_table object_numbers;
    ARRAY(struct object_uses) objects;
    ARRAY(uint32_t) worklist;
};

void precedence_init(struct precedence *graph);
void precedence_free(struct precedence *graph);

/* Takes the events of a well-formed trace in the text notation, in order. */
void precedence_add(struct precedence *graph, const struct event *event);
/* Follows the last event. */
void precedence_finish(struct precedence *graph);

#endif
