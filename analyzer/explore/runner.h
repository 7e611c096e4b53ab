/* Runs the command under one plan after another, through a server that forks each run. */
#ifndef TRACEHOOK_EXPLORE_RUNNER_H
#define TRACEHOOK_EXPLORE_RUNNER_H

#include <signal.h>

#include "explore/input.h"
#include "explore/venue.h"

/* What all runs have in common. */
struct subject {
    char *const *command;
    struct input input;
    uint64_t clock;
    unsigned timeout_seconds;
};

struct bytes_seen {
    char *data;
    size_t size;
};

/* How a run ended. The rest is in the exchange. */
struct result {
    enum th_ending ending;
    /* For an exit or a crash: the status, or 128 + N after signal N. */
    int status;
    /* At the limit: it ran out of time, rather than looping for ever or writing too much. */
    bool is_late;
    struct bytes_seen output;
    struct bytes_seen errors;
};

struct runner {
    const struct subject *subject;
    struct venue venue;
    pid_t server;
    int socket;
    int streams[TH_STREAMS];
    uint64_t due_ms;
};

/* Set by a signal's handler to end the exploration. */
extern volatile sig_atomic_t is_interrupted;

/* runner_close() is due even if this fails. The server starts with the first run. */
bool runner_open(struct runner *runner, const struct subject *subject, struct error *error);
void runner_close(struct runner *runner);

/* Starts a run under the plan in the exchange, and drops the previous one's traces. */
bool runner_begin(struct runner *runner, struct error *error);
/* Waits for it. Fails, with no message, if the exploration is interrupted. */
bool runner_finish(struct runner *runner, struct result *result, struct error *error);

void result_free(struct result *result);
/* Whether they count as one outcome. */
bool results_agree(const struct result *one, const struct result *other);
bool result_is_deadlock(const struct result *result);

uint64_t milliseconds_now(void);

#endif
