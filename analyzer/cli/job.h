/* A report from the options that ask for it to its exit status. */
#ifndef TRACEHOOK_CLI_JOB_H
#define TRACEHOOK_CLI_JOB_H

#include "cli/reporting.h"
#include "suppress/rules.h"

#define JUDGING_OPTIONS                                                                            \
    (ACCEPTS(OPTION_SUPPRESSIONS) | ACCEPTS(OPTION_GEN_SUPPRESSIONS) | ACCEPTS(OPTION_BASELINE))

/* It points into itself, and so must not move. */
struct report_job {
    /* For the command to fill. */
    struct report report;
    struct destination destination;
    struct rules rules;
    struct report baseline;
};

/* Reads every file that the options name, so that a mistake in them costs no work.
 * report_job_end() is due even if this fails. */
bool report_job_begin(struct report_job *job, const struct arguments *arguments, FILE *fallback,
                      struct error *error);
enum status report_job_deliver(struct report_job *job, struct error *error);
void report_job_end(struct report_job *job);

#endif
