/* While an atomic section is pending, only its tribe runs, for as long as it can. Sections get
 * rising tickets, and a thread is in the tribe of all the pending ones if it reaches the latest. */
#ifndef TRACEHOOK_SCHEDULE_TRIBES_H
#define TRACEHOOK_SCHEDULE_TRIBES_H

#include "schedule/actor.h"

void tribes_restart(void);
void tribes_open(struct actor *owner);
void tribes_close(struct actor *owner);
/* The thread ends, perhaps inside sections. */
void tribes_leave(struct actor *actor);

/* Whether a section is pending. */
bool tribes_exclude(void);
bool tribes_admit(const struct actor *actor);
/* Whether it is the whole tribe. */
bool tribes_is_alone(const struct actor *actor);

#endif
