#include "explore/replay.h"
#include "cli/command.h"
#include "cli/program.h"

static int run_replay(const struct arguments *arguments, struct error *error) {
    struct schedule schedule;
    char *const *command = arguments->operands + 1;
    const int status = schedule_read(arguments->operands[0], &schedule, error) &&
                               program_takes_preload(command[0], error)
                           ? replay(&schedule, command, error)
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
        "'gdb --args' in front to stop at the crash or deadlock.\n"
        "\n"
        "Status: the program's; 66 on a deadlock; 3 if the schedule is of a run that was\n"
        "stopped; 2 if it is damaged or no longer fits.",
    .example = "tracehook replay flaky_test-5f3a9c01.schedule -- ./flaky_test",
    .operands = OPERAND_SCHEDULE_AND_COMMAND,
    .run = run_replay,
};
