/* Runs a command under many schedules, and gathers the outcomes and findings into a report. */
#ifndef TRACEHOOK_EXPLORE_EXPLORER_H
#define TRACEHOOK_EXPLORE_EXPLORER_H

#include "base/error.h"
#include "report/exploration.h"

enum { DEFAULT_RUNS = 200, DEFAULT_EXHAUSTIVE_RUNS = 100000, DEFAULT_TIMEOUT_SECONDS = 10 };

struct expedition {
    char *const *command;
    /* For the schedule files. */
    const char *folder;
    uint64_t runs;
    uint64_t seed;
    unsigned timeout_seconds;
    bool is_exhaustive;
};

/* SIGINT, SIGTERM and SIGHUP end it early, but with a report. */
bool explore(const struct expedition *expedition, struct report *report, struct error *error);

#endif
