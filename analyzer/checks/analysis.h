/* Streams one trace through every check: once, or again where atomics.h asks for it. */
#ifndef TRACEHOOK_CHECKS_ANALYSIS_H
#define TRACEHOOK_CHECKS_ANALYSIS_H

#include "atomics/atomics.h"
#include "report/describe.h"

/* Adds what it finds to the report, or fails and adds nothing. */
bool analyze_source(struct source *source, struct symbols *symbols, struct report *report,
                    struct error *error);
/* The same for a caller that goes on to use a recording's atomics. They are NULL for a text. */
bool analyze_with_atomics(const struct describer *describer, struct atomics *atomics,
                          struct error *error);

#endif
