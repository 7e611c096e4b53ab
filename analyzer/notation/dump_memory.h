/* Writes a recording's accesses and blocks in the text notation. */
#ifndef TRACEHOOK_NOTATION_DUMP_MEMORY_H
#define TRACEHOOK_NOTATION_DUMP_MEMORY_H

#include <stdio.h>

#include "atomics/atomics.h"
#include "model/run.h"
#include "notation/locations.h"

/* All but the locations are borrowed. */
struct memory_dump {
    FILE *out;
    const struct trace *trace;
    struct atomics *atomics;
    const struct benign *benign;
    struct locations locations;
};

void dump_line_access(struct memory_dump *dump, uint32_t thread, const struct access *access);
void dump_range(struct memory_dump *dump, const struct event *event);
/* For an event that makes or ends memory, of at least one byte. */
void dump_memory_change(struct memory_dump *dump, const struct event *event);

#endif
