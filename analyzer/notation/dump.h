/* Writes a trace in the text notation as it is read, so that analysing the text gives the trace's
 * own verdicts. */
#ifndef TRACEHOOK_NOTATION_DUMP_H
#define TRACEHOOK_NOTATION_DUMP_H

#include <stdio.h>

#include "input/source.h"

/* Reads the source to its end and writes all of it, with the directives. */
bool dump_source(struct source *source, FILE *out, struct error *error);

struct dump;

/* From now on, draining the source also writes its events, and nothing else, to `out`. */
struct dump *dump_attach(struct source *source, FILE *out);
void dump_free(struct dump *dump);

/* The directive that belongs before the events, if any. */
void dump_prologue(const struct trace *trace, FILE *out);

#endif
