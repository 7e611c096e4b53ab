/* The commands of `tracehook`, and what they share. */
#ifndef TRACEHOOK_CLI_COMMAND_H
#define TRACEHOOK_CLI_COMMAND_H

#include "base/error.h"
#include "base/status.h"

/* Every option of every command. cli/options.c has their spellings and help. */
enum option_id {
    OPTION_FORMAT,
    OPTION_OUTPUT,
    OPTION_SUPPRESSIONS,
    OPTION_GEN_SUPPRESSIONS,
    OPTION_BASELINE,
    OPTION_DEBUG_DIR,
    OPTION_SHARD,
    OPTION_DIRECTORY,
    OPTION_MODE,
    OPTION_RUNS,
    OPTION_SEED,
    OPTION_EXHAUSTIVE,
    OPTION_TIMEOUT,
    OPTION_COUNT,
};

#define ACCEPTS(option) (1U << (option))

enum { MOST_REPEATS = 256 };

struct arguments {
    /* The last value, or NULL where an option was not given. */
    const char *options[OPTION_COUNT];
    /* Every value, and then NULL. */
    const char *repeated[OPTION_COUNT][MOST_REPEATS + 1];
    /* At least one, and then NULL. */
    char **operands;
    size_t operand_count;
};

enum operand_kind {
    OPERAND_PATH,
    OPERAND_PATHS,
    OPERAND_REPORTS,
    OPERAND_COMMAND,
    OPERAND_SCHEDULE_AND_COMMAND
};

struct command {
    const char *name;
    /* One line for the list of commands, and paragraphs for its own help. */
    const char *summary;
    const char *description;
    const char *example;
    /* A sum of ACCEPTS(). */
    unsigned options;
    /* The help for options that mean something else here. */
    const char *own_help[OPTION_COUNT];
    enum operand_kind operands;
    /* Returns the exit status. If it sets the error, the caller prints that. */
    int (*run)(const struct arguments *arguments, struct error *error);
};

extern const struct command analyze_command;
extern const struct command dump_command;
extern const struct command explore_command;
extern const struct command merge_command;
extern const struct command owners_command;
extern const struct command record_command;
extern const struct command replay_command;
extern const struct command run_command;
extern const struct command serialize_command;

#endif
