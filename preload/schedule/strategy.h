/* Chooses among the eligible threads as the plan says, and writes down the turns that result. */
#ifndef TRACEHOOK_SCHEDULE_STRATEGY_H
#define TRACEHOOK_SCHEDULE_STRATEGY_H

#include "schedule/actor.h"

void strategy_restart(void);

/* The running thread has come to its next step. */
void strategy_arrive(struct actor *actor);
/* Whether it may take that step without a new choice, provided that nothing else has changed. */
bool strategy_lets_go_on(const struct actor *current);
/* The thread that a strict plan runs next, or NULL. */
const struct actor *strategy_insists_on(void);
/* After a survey. `current` is NULL if the running thread is gone. */
struct actor *strategy_choose(const struct actor *current);
void strategy_end_turn(enum th_turn_end end);
void strategy_count_step(const struct actor *actor);

/* A timer's expiry is a step of no thread's. */
bool strategy_wants_timer(void);
void strategy_count_timer(const struct actor *current);

/* How many more plain steps the running thread takes for certain, and how many of them it has. */
uint64_t strategy_free_steps(void);
void strategy_count_free_steps(uint64_t steps);

/* Whether the step just begun is the last of a strict plan. */
bool strategy_is_finished(void);

#endif
