/* Memory that the C++ standard lets threads use at once, however its library does that: the
 * standard streams, and the library's own static data. */
#ifndef TRACEHOOK_ATOMICS_GUARANTEES_H
#define TRACEHOOK_ATOMICS_GUARANTEES_H

#include "atomics/census.h"
#include "symbols/symbols.h"

/* All zeros is empty. */
struct guarantees {
    /* Start and end. */
    struct pair_table ranges;
};

/* Finds such memory among the conflicts, and returns whether any is new. */
bool guarantees_learn(struct guarantees *guarantees, const struct census *census,
                      struct trace *trace, struct symbols *symbols);
/* The bytes of the line that it covers. */
uint64_t guarantees_in(const struct guarantees *guarantees, uint64_t line);

#endif
