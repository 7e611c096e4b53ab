/* One line on standard error, if that is a terminal, once an analysis has taken a while. */
#ifndef TRACEHOOK_CLI_PROGRESS_H
#define TRACEHOOK_CLI_PROGRESS_H

#include "input/source.h"

struct progress {
    bool is_wanted;
    bool is_shown;
    uint64_t due_ms;
    size_t traces;
    size_t traces_begun;
    uint64_t events;
};

struct progress progress_start(size_t traces);
/* Counts the source's events as they are read. */
void progress_follow(struct progress *progress, struct source *source);
/* Wipes the line. */
void progress_end(const struct progress *progress);

#endif
