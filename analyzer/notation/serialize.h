/* Writes a serial trace that is equivalent to a given one, in the text notation. */
#ifndef TRACEHOOK_NOTATION_SERIALIZE_H
#define TRACEHOOK_NOTATION_SERIALIZE_H

#include <stdio.h>

#include "checks/analysis.h"

/* Analyses the source into the report, and returns STATUS_CLEAN once the serial trace is written.
 * Otherwise it writes nothing, and the error says what stands in the way. */
enum status serialize_source(struct source *source, struct symbols *symbols, struct report *report,
                             FILE *out, struct error *error);

#endif
