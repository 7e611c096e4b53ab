#include "cli/options.h"

#include <string.h>

enum { HELP_COLUMN = 25, LONGEST_WORD = 32, FORGIVEN_EDITS = 2 };

static const struct option {
    const char *name;
    const char *short_name;
    /* NULL if it takes none. */
    const char *value;
    const char *help;
} options[OPTION_COUNT] = {
    [OPTION_FORMAT] = {"--format", NULL, "FORMAT", "text (the default), json, sarif or html"},
    [OPTION_OUTPUT] = {"--output", NULL, "FILE", "write the report to FILE"},
    [OPTION_SUPPRESSIONS] = {"--suppressions", NULL, "FILE",
                             "read ThreadSanitizer or Valgrind entries; repeatable"},
    [OPTION_GEN_SUPPRESSIONS] = {"--gen-suppressions", NULL, NULL,
                                 "print a suppression for each finding"},
    [OPTION_BASELINE] = {"--baseline", NULL, "FILE",
                         "fail only on findings that this JSON report lacks"},
    [OPTION_DEBUG_DIR] = {"--debug-dir", NULL, "DIR",
                          "seek binaries, debug files and sources; repeatable"},
    [OPTION_SHARD] = {"--shard", NULL, "K/N", "do share K of N, for 'tracehook merge'"},
    [OPTION_DIRECTORY] = {"--dir", "-o", "DIR", "put traces in DIR (default: the working folder)"},
    [OPTION_MODE] = {"--mode", NULL, "MODE", "full (the default), sample for production, or sync"},
    [OPTION_RUNS] = {"--runs", NULL, "N", "stop after N runs (default: 200; exhaustive: 100000)"},
    [OPTION_SEED] = {"--seed", NULL, "S", "choose other random schedules (default: 0)"},
    [OPTION_EXHAUSTIVE] = {"--exhaustive", NULL, NULL, "visit every distinct behaviour"},
    [OPTION_TIMEOUT] = {"--timeout", NULL, "SECONDS", "stop a run that takes longer (default: 10)"},
};

static size_t smaller(size_t left, size_t right) { return left < right ? left : right; }

bool is_near_miss(const char *typed, const char *word) {
    const size_t length = smaller(strlen(word), LONGEST_WORD);
    size_t edits[LONGEST_WORD + 1];
    for (size_t i = 0; i <= length; i++) {
        edits[i] = i;
    }
    for (; *typed != '\0'; typed++) {
        size_t diagonal = edits[0]++;
        for (size_t i = 1; i <= length; i++) {
            const size_t replaced = diagonal + (*typed != word[i - 1]);
            diagonal = edits[i];
            edits[i] = smaller(replaced, smaller(edits[i], edits[i - 1]) + 1);
        }
    }
    return edits[length] <= FORGIVEN_EDITS;
}

static bool accepts(const struct command *command, size_t option) {
    return (command->options & ACCEPTS(option)) != 0;
}

static bool refuse_option(const struct command *command, const char *name, struct error *error) {
    const char *meant = is_near_miss(name, "--help") ? "--help" : NULL;
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        const bool is_start =
            strlen(name) > strlen("--x") && strncmp(name, options[i].name, strlen(name)) == 0;
        if (accepts(command, i) && (is_start || is_near_miss(name, options[i].name))) {
            meant = options[i].name;
        }
    }
    if (meant != NULL) {
        return fail(error, "unknown option '%s'; did you mean '%s'?", name, meant);
    }
    return fail(error, "unknown option '%s'; see 'tracehook %s --help'", name, command->name);
}

static bool keep_value(struct arguments *arguments, size_t option, const char *value,
                       struct error *error) {
    arguments->options[option] = value;
    for (size_t i = 0; i < MOST_REPEATS; i++) {
        if (arguments->repeated[option][i] == NULL) {
            arguments->repeated[option][i] = value;
            return true;
        }
    }
    return fail(error, "option '%s' is given more than %d times", options[option].name,
                MOST_REPEATS);
}

/* Takes the option at `*cursor`, and moves on to its value if that is a word of its own. */
static bool take_option(const struct command *command, char ***cursor, struct arguments *arguments,
                        struct error *error) {
    char *name = **cursor;
    char *equals = strchr(name, '=');
    if (equals != NULL) {
        *equals = '\0';
    }
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        const struct option *option = &options[i];
        const bool is_short = option->short_name != NULL && strcmp(name, option->short_name) == 0;
        if (!accepts(command, i) || !(is_short || strcmp(name, option->name) == 0)) {
            continue;
        }
        if (option->value == NULL) {
            return equals == NULL ? keep_value(arguments, i, name, error)
                                  : fail(error, "option '%s' takes no value", name);
        }
        const char *value = equals != NULL ? equals + 1 : *++*cursor;
        return value != NULL && *value != '\0'
                   ? keep_value(arguments, i, value, error)
                   : fail(error, "option '%s' needs a %s", name, option->value);
    }
    return refuse_option(command, name, error);
}

static bool check_operands(const struct command *command, size_t count, struct error *error) {
    static const char *const needs[] = {
        [OPERAND_PATH] = "a trace's path",
        [OPERAND_PATHS] = "a trace's path",
        [OPERAND_REPORTS] = "a JSON report",
        [OPERAND_COMMAND] = "a command to run",
        [OPERAND_SCHEDULE_AND_COMMAND] = "a schedule and a command to run",
    };
    if (count <= (command->operands == OPERAND_SCHEDULE_AND_COMMAND ? 1U : 0U)) {
        return fail(error, "%s needs %s; for example: %s", command->name, needs[command->operands],
                    command->example);
    }
    return count == 1 || command->operands != OPERAND_PATH ||
           fail(error, "%s takes one path, but got %zu", command->name, count);
}

enum parse_result options_parse(const struct command *command, char **words,
                                struct arguments *arguments, struct error *error) {
    *arguments = (struct arguments){.operands = words};
    bool options_ended = false;
    for (char **cursor = words; *cursor != NULL; cursor++) {
        char *word = *cursor;
        if (options_ended || word[0] != '-' || word[1] == '\0') {
            words[arguments->operand_count++] = word;
            options_ended |=
                command->operands == OPERAND_COMMAND ||
                (command->operands == OPERAND_SCHEDULE_AND_COMMAND && arguments->operand_count > 1);
        } else if (strcmp(word, "--") == 0) {
            options_ended = true;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            return PARSE_HELP;
        } else if (!take_option(command, &cursor, arguments, error)) {
            return PARSE_FAILED;
        }
    }
    words[arguments->operand_count] = NULL;
    return check_operands(command, arguments->operand_count, error) ? PARSE_RUN : PARSE_FAILED;
}

void options_print_help(const struct command *command, FILE *stream) {
    static const char *const operands[] = {
        [OPERAND_PATH] = "PATH",
        [OPERAND_PATHS] = "PATH...",
        [OPERAND_REPORTS] = "REPORT.json...",
        [OPERAND_COMMAND] = "-- COMMAND [ARGUMENT...]",
        [OPERAND_SCHEDULE_AND_COMMAND] = "SCHEDULE -- COMMAND [ARGUMENT...]",
    };
    fprintf(stream, "Usage: tracehook %s [OPTION...] %s\n\n%s\n\nOptions:\n", command->name,
            operands[command->operands], command->description);
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        const struct option *option = &options[i];
        if (accepts(command, i)) {
            const bool has_short = option->short_name != NULL;
            const int width = fprintf(stream, "  %s%s%s %s", has_short ? option->short_name : "",
                                      has_short ? ", " : "", option->name,
                                      option->value != NULL ? option->value : "");
            const char *help = command->own_help[i];
            fprintf(stream, "%*s%s\n", HELP_COLUMN - width, "", help ? help : option->help);
        }
    }
    fprintf(stream, "%-*sshow this help\n\nExample:\n  %s\n", HELP_COLUMN, "  -h, --help",
            command->example);
}
