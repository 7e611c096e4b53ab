/* The distinct outcomes of an exploration, each with the simplest schedule that led to it. */
#ifndef TRACEHOOK_EXPLORE_OUTCOMES_H
#define TRACEHOOK_EXPLORE_OUTCOMES_H

#include "explore/review.h"
#include "explore/runner.h"
#include "explore/schedule.h"

struct seen_outcome {
    struct result result;
    struct schedule schedule;
    uint32_t patience;
    uint64_t runs;
};

/* All zeros is empty. */
struct outcomes {
    ARRAY(struct seen_outcome) seen;
    struct pair_table numbers;
};

/* Takes over the result of the runner's latest run. */
void outcomes_add(struct outcomes *outcomes, const struct runner *runner, struct result *result);
/* Whether the first outcome's schedule leads to it again. */
bool outcomes_repeat(const struct outcomes *outcomes, struct runner *runner);
/* Shrinks and tells the failing ones, writes the schedules into `folder`, and lists them all. */
bool outcomes_publish(struct outcomes *outcomes, struct runner *runner, const struct review *review,
                      const char *folder, struct exploration *exploration, struct error *error);
void outcomes_free(struct outcomes *outcomes);

#endif
