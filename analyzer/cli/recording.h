/* Runs a command under the shim. */
#ifndef TRACEHOOK_CLI_RECORDING_H
#define TRACEHOOK_CLI_RECORDING_H

#include "cli/command.h"

struct recording {
    /* The program's, or 128 + N after signal N. */
    int status;
    /* If the program itself was not recorded, why. Otherwise the message is empty. */
    struct error omission;
};

/* The traces go into `folder`, which is made if it is missing. Fails if the program did not run. */
bool record_program(const struct arguments *arguments, const char *folder,
                    struct recording *recording, struct error *error);

#endif
