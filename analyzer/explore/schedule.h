/* A schedule, and its file. docs/exploring.md describes the format. */
#ifndef TRACEHOOK_EXPLORE_SCHEDULE_H
#define TRACEHOOK_EXPLORE_SCHEDULE_H

#include <tracehook/exchange.h>

#include "base/error.h"

struct schedule {
    /* The wall clock at the start, in seconds. */
    uint64_t clock;
    /* How many bytes of standard input the run had. */
    uint64_t input_size;
    enum th_ending ending;
    ARRAY(struct th_turn) turns;
};

/* Replaces the turns with those of the run that has just ended. */
void schedule_take_turns(struct schedule *schedule, const struct th_exchange *exchange);
/* Makes them the plan's. */
void schedule_give_turns(const struct schedule *schedule, struct th_exchange *exchange);
uint64_t schedule_steps(const struct schedule *schedule);
size_t schedule_preemptions(const struct schedule *schedule);
void schedule_free(struct schedule *schedule);

/* schedule_free() is due even if this fails. */
bool schedule_read(const char *path, struct schedule *schedule, struct error *error);
/* Writes it into the folder, under a name that follows from `program` and its content. Returns the
 * path, which the caller frees, or NULL. */
char *schedule_write(const struct schedule *schedule, const char *folder, const char *program,
                     struct error *error);

#endif
