/* Writes down where each turn ended, and where stuck threads stand, for the report. */
#ifndef TRACEHOOK_SCHEDULE_STORY_H
#define TRACEHOOK_SCHEDULE_STORY_H

#include "schedule/actor.h"

/* `previous` is the kind of step that the actor has just finished. */
void story_arrive(const struct actor *actor, enum step_kind previous);
void story_begin_step(const struct actor *actor);
void story_tell_ending(enum th_ending ending);

#endif
