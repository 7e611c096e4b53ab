/* Learns where in the code a switch can matter, so that later runs spend theirs there. Schedules
 * do not depend on it: it only guides the choice among them. */
#ifndef TRACEHOOK_SCHEDULE_SITES_H
#define TRACEHOOK_SCHEDULE_SITES_H

#include "schedule/actor.h"

/* These are about the actor's step: its instruction, together with the function's caller. */
uint32_t sites_number(const struct actor *actor);
bool sites_is_contested(const struct actor *actor);
void sites_note_synchronisation(const struct actor *actor);
void sites_note_access(const struct actor *actor, uint64_t address, bool writes);

#endif
