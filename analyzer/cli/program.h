/* Tells from a program's file whether the loader will ignore LD_PRELOAD. */
#ifndef TRACEHOOK_CLI_PROGRAM_H
#define TRACEHOOK_CLI_PROGRAM_H

#include "base/error.h"

/* Looks the command up as execvp() does, and follows a script to its interpreter. Fails only if it
 * finds an obstacle. */
bool program_takes_preload(const char *command, struct error *obstacle);

#endif
