/* Runs a function in a child process that stands in for this one. */
#ifndef TRACEHOOK_CLI_CHILD_H
#define TRACEHOOK_CLI_CHILD_H

#include <sys/types.h>

#include "base/error.h"

typedef int child_body(const void *context, struct error *error);

struct child {
    pid_t id;
    /* What the body returned or the program exited with, or 128 + N after signal N. */
    int status;
};

/* Waits for the child, and passes on the signals that other processes send meanwhile. Fails if
 * there is no child or if the body set its error. */
bool child_run(child_body *body, const void *context, struct child *child, struct error *error);

#endif
