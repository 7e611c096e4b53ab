/* The relation `see`, as far as wf7 needs it: which forks each thread has seen. It runs through
 * program order, forks, and a write to a later read of the same cell and value. An access without
 * a value may have had any. */
#ifndef TRACEHOOK_MODEL_SIGHT_H
#define TRACEHOOK_MODEL_SIGHT_H

#include "base/pair_table.h"
#include "model/moment.h"

/* A view maps each thread to its latest fork that has been seen. Views never change and share
 * their parts, so keeping one costs a number. All zeros is empty. */
struct sight {
    ARRAY(struct view_node) nodes;
    ARRAY(uint32_t) thread_views;
    /* What the writes of a value to a cell have seen. */
    struct pair_table writes;
    ARRAY(uint32_t) write_views;
};

void sight_free(struct sight *sight);

/* Takes any event, in order. */
void sight_observe(struct sight *sight, const struct event *event);
bool sight_has_seen(const struct sight *sight, uint32_t thread, struct moment fork);

#endif
