/* What the commands that print one trace have in common. */
#ifndef TRACEHOOK_CLI_PRINTING_H
#define TRACEHOOK_CLI_PRINTING_H

#include <stdio.h>

#include "cli/command.h"
#include "input/source.h"

/* The one trace that the path names or holds. NULL on failure. */
struct source *open_only_trace(const char *path, struct error *error);

typedef enum status trace_printer(struct source *source, FILE *out, struct error *error);

/* Opens the one trace that the operand names or holds, and prints it to standard output. */
int print_trace(const struct arguments *arguments, trace_printer *print, struct error *error);

#endif
