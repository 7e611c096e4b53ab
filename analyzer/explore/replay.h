/* Runs a command under exactly one schedule. */
#ifndef TRACEHOOK_EXPLORE_REPLAY_H
#define TRACEHOOK_EXPLORE_REPLAY_H

#include "explore/schedule.h"

/* Returns the exit status. Under a debugger, this process becomes the command instead. */
int replay(const struct schedule *schedule, char *const *command, struct error *error);

#endif
