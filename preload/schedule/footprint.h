/* Writes down what each step touches, for the exhaustive search. Does nothing unless asked to. */
#ifndef TRACEHOOK_SCHEDULE_FOOTPRINT_H
#define TRACEHOOK_SCHEDULE_FOOTPRINT_H

#include "schedule/actor.h"

/* State outside memory. The clock has a byte for each thread, so that sleeps commute. */
enum { KERNEL_OBJECT = 8, NUMBERING_OBJECT = 16, CLOCK_OBJECT = 64 };

static inline bool footprint_is_wanted(void) {
    return stage.is_owner && stage.exchange->plan.wants_steps;
}

void footprint_begin_step(const struct actor *actor);
/* `flags` are enum th_touch_flag. */
void footprint_touch(uint64_t address, uint64_t size, unsigned flags);
/* The step's write stored what was there already. */
void footprint_only_read(void);
void footprint_flag(enum th_step_flag flag);

/* What the thread's next step will touch first, in case the run ends before it can take it. */
void footprint_expect(const struct actor *actor, struct th_touch touch);

#endif
