/* The terms that the oracle's verdicts are made of. Events are positions in the trace, and a
 * section is the position of its open. */
#ifndef TESTS_MODEL_DEFINITIONS_H
#define TESTS_MODEL_DEFINITIONS_H

#include "sample.h"

#include <stdint.h>

#define EACH_EVENT(event, trace) for (int(event) = 0; (event) < (trace)->length; (event)++)

/* Bit i of before[j] says that i is related to j. */
struct relation {
    uint64_t before[MAX_STEPS];
};

static inline bool related(const struct relation *relation, int from, int to) {
    return (relation->before[to] >> from) & 1;
}

static inline bool is(const struct sample *trace, int event, enum action action, int operand) {
    return trace->steps[event].action == action && trace->steps[event].operand == operand;
}

static inline int thread_of(const struct sample *trace, int event) {
    return trace->steps[event].thread;
}

/* Enforced or claimed. */
bool is_section(const struct sample *trace, int event);
bool is_enforced_section(const struct sample *trace, int event);
/* The trace's length if p is pending. */
int close_of(const struct sample *trace, int p);
bool in_range(const struct sample *trace, int event, int p);
bool in_tribe(const struct sample *trace, int thread, int p);
bool is_subsection(const struct sample *trace, int q, int p);
bool are_concurrent(const struct sample *trace, int p, int q);
bool conflict(const struct sample *trace, int first, int second);

struct relation see_relation(const struct sample *trace);
struct relation sw_relation(const struct sample *trace);

#endif
