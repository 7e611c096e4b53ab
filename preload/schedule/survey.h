/* Finds the threads that may take the next step. */
#ifndef TRACEHOOK_SCHEDULE_SURVEY_H
#define TRACEHOOK_SCHEDULE_SURVEY_H

#include "schedule/actor.h"

struct survey {
    uint64_t eligible;
    uint64_t held;
    /* Time has had to jump, so there was no real choice. */
    bool is_forced;
};

extern struct survey survey;

/* Sets every actor's standing, and marks at least one as eligible. If need be it lets time pass or
 * waits for the outside world, and if that cannot help it ends the process. `favourite`, if there
 * is one, runs even though it seems to spin. False if a timer has to expire first. */
bool survey_actors(const struct actor *favourite);

#endif
