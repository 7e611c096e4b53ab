/* Compares the pass that is reported with a trial in which the candidate words order threads, and
 * finds the races that are in doubt. */
#ifndef TRACEHOOK_ATOMICS_DOUBTS_H
#define TRACEHOOK_ATOMICS_DOUBTS_H

#include "atomics/census.h"
#include "report/describe.h"

struct doubt {
    /* The candidate that may explain the race, or NULL if it stands. */
    const struct word *word;
    /* The race is on that very word. */
    bool is_own;
};

/* One for each rivalry of `reported`. It rejects the candidates whose own races stand. The caller
 * frees the array. */
struct doubt *doubts_weigh(const struct census *reported, const struct census *trial,
                           struct sync_words *words);

/* Adds notes that name the word and say how to settle the question. */
void doubt_explain(const struct doubt *doubt, const struct describer *describer,
                   struct finding *finding);

#endif
