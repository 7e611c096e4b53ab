/* Tells new findings from those of an earlier report. */
#ifndef TRACEHOOK_REPORT_BASELINE_H
#define TRACEHOOK_REPORT_BASELINE_H

#include "report/report.h"

/* Marks the findings that the baseline has: by id, or else by outline, where each of the
 * baseline's findings that is gone excuses one that has appeared. */
void baseline_apply(const struct report *baseline, struct report *report);

/* A fingerprint that outlasts edits which move lines: the kind, the memory's name, and each
 * event's file and function. It is the id where a function is unknown. It must never change. */
uint64_t finding_outline(const struct finding *finding);

#endif
