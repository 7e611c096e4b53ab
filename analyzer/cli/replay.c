#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "cli/command.h"
#include "cli/program.h"
#include "explore/replay.h"

/* gdb has threads of its own, so the schedule must wait for the program that it starts. */
static void execute_debugger(const char *path, char *const *command, struct error *error) {
    char *self = realpath("/proc/self/exe", NULL);
    char *schedule = realpath(path, NULL);
    if (self == NULL || schedule == NULL || setenv("TRACEHOOK_SELF", self, 1) != 0 ||
        setenv("TRACEHOOK_SCHEDULE", schedule, 1) != 0) {
        fail(error, "cannot pass %s on to %s: %s", path, command[0], strerror(errno));
    } else {
        ARRAY(char *) words = {0};
        ARRAY_PUSH(words, command[0]);
        ARRAY_PUSH(words, "-iex");
        ARRAY_PUSH(words, "set exec-wrapper \"$TRACEHOOK_SELF\" replay \"$TRACEHOOK_SCHEDULE\" --");
        for (char *const *word = command + 1; *word != NULL; word++) {
            ARRAY_PUSH(words, *word);
        }
        ARRAY_PUSH(words, NULL);
        execvp(command[0], words.items);
        fail(error, "cannot run %s: %s", command[0], strerror(errno));
        free(words.items);
    }
    free(self);
    free(schedule);
}

static int dispatch(const struct schedule *schedule, const char *path, char *const *command,
                    struct error *error) {
    if (strcmp(last_component(command[0]), "gdb") == 0) {
        execute_debugger(path, command, error);
        return STATUS_UNUSABLE;
    }
    return program_takes_preload(command[0], error) ? replay(schedule, command, error)
                                                    : STATUS_UNUSABLE;
}

static int run_replay(const struct arguments *arguments, struct error *error) {
    struct schedule schedule;
    char *const *command = arguments->operands + 1;
    const int status = schedule_read(arguments->operands[0], &schedule, error)
                           ? dispatch(&schedule, arguments->operands[0], command, error)
                           : STATUS_UNUSABLE;
    schedule_free(&schedule);
    return status;
}

const struct command replay_command = {
    .name = "replay",
    .summary = "run a program under one schedule from explore",
    .description =
        "Runs COMMAND as the SCHEDULE file says, and passes its output through. Give it\n"
        "the arguments and the standard input that 'tracehook explore' had. Put\n"
        "'gdb --args' in front of COMMAND to stop at the crash or deadlock.\n"
        "\n"
        "Status: the program's; 66 on a deadlock; 3 if the schedule is of a run that was\n"
        "stopped; 2 if it is damaged or no longer fits.",
    .example = "tracehook replay flaky_test-5f3a9c01.schedule -- ./flaky_test",
    .operands = OPERAND_SCHEDULE_AND_COMMAND,
    .run = run_replay,
};
