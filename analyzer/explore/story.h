/* Puts the scheduler's account of a run into source lines. The describer's trace is that run's. */
#ifndef TRACEHOOK_EXPLORE_STORY_H
#define TRACEHOOK_EXPLORE_STORY_H

#include <tracehook/exchange.h>

#include "report/describe.h"
#include "report/exploration.h"

void story_tell_turns(const struct describer *describer, const struct th_exchange *run,
                      struct outcome *outcome);
/* Adds a finding with the stack of every thread. */
void story_report_deadlock(const struct describer *describer, const struct th_exchange *run);

#endif
