/* Writes a trace in the text notation, so that analysing the text gives the trace's
 * own verdicts. */
#ifndef TRACEHOOK_NOTATION_DUMP_H
#define TRACEHOOK_NOTATION_DUMP_H

#include <stdio.h>

#include "report/describe.h"

/* Reads the source to its end and writes all of it, with the directives. */
bool dump_source(struct source *source, FILE *out, struct error *error);

/* Analyses the source, and writes its events and nothing else. */
bool dump_and_analyze(const struct describer *describer, FILE *out, struct error *error);

/* The directive that belongs before the events, if any. */
void dump_prologue(const struct trace *trace, FILE *out);

#endif
