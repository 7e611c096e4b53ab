/* Says which sections enclosed the two accesses of a race, and why they did not order them. */
#ifndef TRACEHOOK_CHECKS_ENCLOSURE_H
#define TRACEHOOK_CHECKS_ENCLOSURE_H

#include "model/sections.h"
#include "report/describe.h"

struct racing_access {
    uint32_t thread;
    /* Of its epoch. */
    uint64_t time;
};

/* Adds notes to a race whose two events are these, unless no section had to do with it. */
void explain_enclosure(struct sections *sections, const struct describer *describer,
                       const struct racing_access accesses[2], struct finding *race);

#endif
