/* Reads what a run has left: its traces, for their findings, and the scheduler's account. */
#ifndef TRACEHOOK_EXPLORE_REVIEW_H
#define TRACEHOOK_EXPLORE_REVIEW_H

#include "explore/venue.h"
#include "report/exploration.h"
#include "symbols/symbols.h"

struct review {
    struct report *report;
    struct symbols *symbols;
};

/* Folds the findings of a run's traces into the report. `stuck` is NULL unless it deadlocked. */
void review_findings(const struct review *review, const char *traces,
                     const struct th_exchange *stuck);
/* For a run that was asked for its story: tells its turns. */
void review_story(const struct review *review, const struct venue *venue, struct outcome *outcome);
/* Adds a problem, unless the report has it already. */
void review_note_problem(struct report *report, const char *problem);

#endif
