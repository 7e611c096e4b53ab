#include "cli/recording.h"

static int record(const struct arguments *arguments, struct error *error) {
    const char *folder = arguments->options[OPTION_DIRECTORY];
    if (folder == NULL) {
        folder = getenv("TRACEHOOK_DIR");
    }
    struct recording recording;
    if (!record_program(arguments, folder != NULL && *folder != '\0' ? folder : ".", &recording,
                        error)) {
        return STATUS_UNUSABLE;
    }
    *error = recording.omission;
    return recording.status;
}

const struct command record_command = {
    .name = "record",
    .summary = "run a program and record a trace of each of its processes",
    .description = "Runs COMMAND with libtracehook.so preloaded. Each process leaves a folder\n"
                   "tracehook.NAME.PID for 'tracehook analyze'.\n"
                   "\n"
                   "Status: the program's, or 128+N if signal N ended it.",
    .example = "tracehook record -o traces -- ./app --threads 4",
    .options = ACCEPTS(OPTION_DIRECTORY) | ACCEPTS(OPTION_MODE),
    .operands = OPERAND_COMMAND,
    .run = record,
};
