#include <string.h>

#include "base/printable.h"
#include "cli/options.h"

static const struct command *const commands[] = {
    &run_command,       &record_command, &analyze_command, &merge_command,  &dump_command,
    &serialize_command, &owners_command, &explore_command, &replay_command, NULL,
};

static void print_usage(FILE *stream) {
    fputs("tracehook finds data races in unmodified Linux programs.\n\n"
          "Usage: tracehook COMMAND [OPTION...] [ARGUMENT...]\n\nCommands:\n",
          stream);
    for (size_t i = 0; commands[i] != NULL; i++) {
        fprintf(stream, "  %-11s%s\n", commands[i]->name, commands[i]->summary);
    }
    fputs("\nExample:\n  tracehook run -- ./app\n\n"
          "'tracehook COMMAND --help' says more. 'tracehook --version' prints the version.\n",
          stream);
}

static const struct command *find_command(const char *name, struct error *error) {
    const char *option = is_near_miss(name, "--version") ? "--version" : "--help";
    if (is_near_miss(name, option)) {
        fail(error, "unknown option '%s'; did you mean '%s'?", name, option);
    } else {
        fail(error, "unknown command '%s'; see 'tracehook --help'", name);
    }
    for (size_t i = 0; commands[i] != NULL; i++) {
        if (strcmp(name, commands[i]->name) == 0) {
            *error = (struct error){0};
            return commands[i];
        }
        if (is_near_miss(name, commands[i]->name)) {
            fail(error, "unknown command '%s'; did you mean '%s'?", name, commands[i]->name);
        }
    }
    return NULL;
}

static int dispatch(char **words, struct error *error) {
    char *help_of_command[] = {words[1], "--help", NULL};
    if (strcmp(words[0], "help") == 0 && words[1] != NULL) {
        words = help_of_command;
    }
    if (strcmp(words[0], "--help") == 0 || strcmp(words[0], "-h") == 0 ||
        strcmp(words[0], "help") == 0) {
        print_usage(stdout);
        return STATUS_CLEAN;
    }
    if (strcmp(words[0], "--version") == 0) {
        puts("tracehook " TRACEHOOK_VERSION);
        return STATUS_CLEAN;
    }
    const struct command *command = find_command(words[0], error);
    if (command == NULL) {
        return STATUS_UNUSABLE;
    }
    struct arguments arguments;
    const enum parse_result result = options_parse(command, words + 1, &arguments, error);
    if (result == PARSE_HELP) {
        options_print_help(command, stdout);
        return STATUS_CLEAN;
    }
    return result == PARSE_RUN ? command->run(&arguments, error) : STATUS_UNUSABLE;
}

int main(int argc, char **argv) {
    if (argc < 2) {
        print_usage(stderr);
        return STATUS_UNUSABLE;
    }
    struct error error = {0};
    const int status = dispatch(argv + 1, &error);
    if (error.message[0] != '\0') {
        char *message = printable(error.message);
        fprintf(stderr, "tracehook: %s\n", message);
        free(message);
    }
    return status;
}
