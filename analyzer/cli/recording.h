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

/* Replaces this process with the command, recorded in full. Returns only on failure. */
void execute_recorded(char *const *command, char *folder, struct error *error);

/* Makes the folder if it is missing, and returns its absolute path for the caller to free, or NULL.
 * `content` says in an error what it was for. */
char *prepare_folder(const char *path, const char *content, struct error *error);

#endif
