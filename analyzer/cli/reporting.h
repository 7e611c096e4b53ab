/* What the commands that report have in common. */
#ifndef TRACEHOOK_CLI_REPORTING_H
#define TRACEHOOK_CLI_REPORTING_H

#include "cli/command.h"
#include "input/paths.h"
#include "report/formats.h"

#define REPORT_OPTIONS (ACCEPTS(OPTION_FORMAT) | ACCEPTS(OPTION_OUTPUT))

struct destination {
    report_writer *write;
    FILE *stream;
    /* NULL unless --output named a file. */
    const char *path;
};

/* Checks --format and opens --output, so that a mistake in them costs no work. A file keeps its
 * contents until the report is written. */
bool destination_open(struct destination *destination, const struct arguments *arguments,
                      FILE *fallback, struct error *error);
bool destination_write(const struct destination *destination, const struct report *report,
                       struct error *error);
/* The steps on either side of the writing, for a command that writes something else. */
bool destination_begin(const struct destination *destination, const struct report *report,
                       struct error *error);
bool destination_finish(const struct destination *destination, struct error *error);
void destination_close(const struct destination *destination);

/* A recorded trace that is unusable becomes one of the report's problems. Fails for any other
 * unusable input, and if no trace is usable. */
bool analyze_traces(const struct path_list *list, struct report *report, struct error *error);

#endif
