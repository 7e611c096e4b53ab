/* Looks for a schedule with the same outcome and fewer switches. */
#ifndef TRACEHOOK_EXPLORE_SHRINK_H
#define TRACEHOOK_EXPLORE_SHRINK_H

#include "explore/runner.h"
#include "explore/schedule.h"

/* `patience` is that of the plan that led to it. Gives up after a bounded number of runs. */
void shrink(struct runner *runner, struct schedule *schedule, const struct result *wanted,
            uint32_t patience);

#endif
