/* Reads a command's arguments, and prints its help. */
#ifndef TRACEHOOK_CLI_OPTIONS_H
#define TRACEHOOK_CLI_OPTIONS_H

#include <stdio.h>

#include "cli/command.h"

enum parse_result { PARSE_RUN, PARSE_HELP, PARSE_FAILED };

/* `words` follow the command's name and end with NULL. They are reordered in place. */
enum parse_result options_parse(const struct command *command, char **words,
                                struct arguments *arguments, struct error *error);
void options_print_help(const struct command *command, FILE *stream);

/* Whether `typed` is probably a slip for `word`. */
bool is_near_miss(const char *typed, const char *word);

#endif
