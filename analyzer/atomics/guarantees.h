/* What a language's runtime promises, however it does that. C++ lets threads use the standard
 * streams at once, and the library's own static data. An OpenMP runtime's bookkeeping is the
 * synchronisation of the program that uses it. */
#ifndef TRACEHOOK_ATOMICS_GUARANTEES_H
#define TRACEHOOK_ATOMICS_GUARANTEES_H

#include "atomics/census.h"
#include "symbols/symbols.h"

/* All zeros is empty. */
struct guarantees {
    /* Both hold pairs of start and end. */
    struct pair_table data;
    struct pair_table openmp_code;
};

void guarantees_free(struct guarantees *guarantees);
bool is_openmp_runtime(const struct module *module);

/* Finds such memory and code among the conflicts, and returns whether any is new. */
bool guarantees_learn(struct guarantees *guarantees, const struct census *census,
                      struct trace *trace, struct symbols *symbols);
/* The bytes of the line that it covers. */
uint64_t guarantees_in(const struct guarantees *guarantees, uint64_t line);
/* Whether the instruction is in an OpenMP runtime. */
bool guarantees_cover(const struct guarantees *guarantees, uint64_t code);

#endif
