/* Orders the events of a trace so that every event in a section's range belongs to its tribe.
 *
 * It always succeeds where the theorem applies, and leaves a serial trace as it is. */
#ifndef TRACEHOOK_MODEL_SERIAL_H
#define TRACEHOOK_MODEL_SERIAL_H

#include "model/precedence.h"

/* In terms of the events' positions. */
struct serial_order {
    ARRAY(uint64_t) positions;
    /* After a failure: an open, and an event outside that section's tribe that found no place
     * before or after it. */
    uint64_t open;
    uint64_t outsider;
    bool never_closes;
};

/* Uses up the graph's counts of predecessors. The caller frees the positions in any case. */
bool serial_order_find(struct precedence *graph, struct serial_order *order);

#endif
