/* One streaming pass over one trace, with every check. */
#ifndef TRACEHOOK_CHECKS_ANALYSIS_H
#define TRACEHOOK_CHECKS_ANALYSIS_H

#include "report/describe.h"

/* Adds what it finds to the report, or fails and adds nothing. */
bool analyze_source(struct source *source, struct symbols *symbols, struct report *report,
                    struct error *error);

#endif
