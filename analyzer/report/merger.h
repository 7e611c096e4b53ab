/* Folds JSON reports into one, and keeps track of the shards among them. */
#ifndef TRACEHOOK_REPORT_MERGER_H
#define TRACEHOOK_REPORT_MERGER_H

#include "base/error.h"
#include "report/report.h"

/* A missing shard becomes one of the report's problems. One that is given twice counts once, and
 * gets a warning. Fails if a file is no report. */
bool merge_reports(char *const *paths, size_t count, struct report *report, struct error *error);

#endif
