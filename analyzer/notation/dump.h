/* Writes a trace in the text notation as it is read, so that analysing the text gives the trace's
 * own verdicts. */
#ifndef TRACEHOOK_NOTATION_DUMP_H
#define TRACEHOOK_NOTATION_DUMP_H

#include <stdio.h>

#include "input/source.h"

struct dump;

/* From now on, draining the source also writes its events, and nothing else, to `out`. */
struct dump *dump_attach(struct source *source, FILE *out);
void dump_free(struct dump *dump);

/* The directives that belong before the events, and those that can be known only after them. */
void dump_prologue(const struct trace *trace, FILE *out);
void dump_epilogue(const struct trace *trace, FILE *out);

#endif
