/* Turns a chronicle into a report's timeline. */
#ifndef TRACEHOOK_TIMELINE_DRAFT_H
#define TRACEHOOK_TIMELINE_DRAFT_H

#include "report/describe.h"
#include "timeline/chronicle.h"

/* The findings from `first_finding` on are this trace's. Their threads are shown before others,
 * and the steps around their accesses in full detail. A later trace without any gets no timeline.
 */
void draft_timeline(struct chronicle *chronicle, const struct describer *describer,
                    size_t first_finding);

#endif
