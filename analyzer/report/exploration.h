/* What `tracehook explore` adds to a report. All of it belongs to that report. */
#ifndef TRACEHOOK_REPORT_EXPLORATION_H
#define TRACEHOOK_REPORT_EXPLORATION_H

#include <jansson.h>

#include "report/terminal.h"

/* Any bytes, and then a terminator. */
struct program_text {
    const char *data;
    size_t size;
};

struct outcome {
    struct program_text output;
    /* The end of what the schedule's run wrote to standard error. */
    struct program_text errors;
    /* Counts only if the run was neither deadlocked nor stopped. */
    int status;
    bool is_crash;
    bool is_deadlock;
    bool is_stopped;
    uint64_t runs;
    const char *schedule;
    size_t turn_count;
    /* For a failure: a sentence for each of the first turns, and where it crashed. */
    const char *const *turns;
    size_t told_turns;
    struct stack last_step;
};

struct exploration {
    char *const *command;
    uint64_t runs;
    bool is_exhausted;
    /* Why an exhaustive search is not, or NULL. */
    const char *shortfall;
    const struct outcome *outcomes;
    size_t outcome_count;
};

/* Whether some run crashed or deadlocked. */
bool exploration_fails(const struct exploration *exploration);
/* "crash by SIGABRT in 3 runs". The caller frees it. */
char *outcome_in_words(const struct outcome *outcome);

void exploration_print_outcomes(const struct terminal *out, const struct exploration *exploration);
/* The report's last line. */
void exploration_print_summary(const struct terminal *out, const struct report *report);
void exploration_add_json(json_t *root, const struct exploration *exploration);

#endif
