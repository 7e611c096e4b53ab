/* Keeps what the windows cost within TRACEHOOK_BUDGET. Times are in nanoseconds. Needs the
 * sampler's lock, unless it says otherwise.
 *
 * The cost is all the time in which some thread was in the recorder or the code cache, as if the
 * program got nothing done meanwhile. Each window is saved up for, and any excess is paid off. */
#ifndef TRACEHOOK_SAMPLE_BUDGET_H
#define TRACEHOOK_SAMPLE_BUDGET_H

#include <stdbool.h>
#include <stdint.h>

void budget_start(void);

/* What the next window may spend on observing. */
uint64_t budget_quota(void);
/* Draws another quota at random. It is smaller after a window was thrown away. */
void budget_draw_quota(bool was_discarded);

/* Takes no lock. */
void budget_charge(uint64_t cost);
/* The same, for a cost that the program incurs with or without windows. They give way to it, but
 * by no more than half, so that a program which exceeds the budget anyway is still sampled. */
void budget_charge_upkeep(uint64_t cost);
uint64_t budget_total_cost(void);

/* A random time after which the next window is paid for. */
uint64_t budget_next_pause(void);

#endif
