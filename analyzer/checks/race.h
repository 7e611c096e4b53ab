/* The race check: one finding for each pair of code sites with unordered conflicting accesses. */
#ifndef TRACEHOOK_CHECKS_RACE_H
#define TRACEHOOK_CHECKS_RACE_H

#include "atomics/atomics.h"
#include "model/run.h"
#include "model/sections.h"
#include "report/describe.h"

struct race_check;

/* `atomics` is NULL for a text. */
struct race_check *race_check_new(struct run *run, struct sections *sections, struct trace *trace,
                                  struct atomics *atomics);
/* Before the first event. With `skips_other_shares`, accesses to other shards' memory are not even
 * checked; otherwise only their races are left out. The request must outlive the check. */
void race_check_obey(struct race_check *check, const struct request *request,
                     bool skips_other_shares);
void race_check_free(struct race_check *check);

/* For every event, once the run has applied it. */
/* A hint that `count` events from this one on come next. */
void race_check_expect(const struct race_check *check, const struct event *events, size_t count);
void race_check_event(struct race_check *check, const struct event *event,
                      const struct batch *batch);
/* Once the stream has ended. */
void race_check_report(const struct race_check *check, const struct describer *describer);

#endif
