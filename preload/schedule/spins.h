/* Tells when a loop is waiting for another thread.
 *
 * A thread spins if a round of its loop has left its registers, its stack and memory as they were.
 * It would repeat that round until memory that it read changes, so until then it does not run, and
 * no behaviour is lost. A loop that counts its rounds is only held back, after a while. */
#ifndef TRACEHOOK_SCHEDULE_SPINS_H
#define TRACEHOOK_SCHEDULE_SPINS_H

#include "schedule/actor.h"

void spins_arrive(struct actor *actor);
void spins_begin_step(struct actor *actor);
/* False if the step is known to have changed nothing. */
bool spins_end_step(struct actor *actor);

/* The library call in this step touches nothing but the 32-bit word at `address`, if any. */
void spins_explain_call(struct actor *actor, uint64_t address);
/* The step touches more than it said. */
void spins_obscure_step(struct actor *actor);
/* It has taken these steps unwatched. */
void spins_skip(struct actor *actor, uint64_t steps);
/* Whether it has done something new of late. */
bool spins_is_productive(const struct actor *actor);
/* It yields, pauses or sleeps. */
void spins_note_courtesy(struct actor *actor);

/* READY, HELD or SPINNING. */
enum standing spins_verdict(struct actor *actor);
void spins_resume(struct actor *actor);
/* A round may have been stopped while it held a lock. This lets such threads take one step, unless
 * that has proved useless; it gives up sooner if there is something else to try. */
bool spins_show_mercy(bool has_alternative);
/* Whether nothing but such steps has happened since. */
bool spins_are_in_mercy(void);

#endif
