/* Decides which words of a census synchronise. It reads the program's files, so the trace's stream
 * must have ended. */
#ifndef TRACEHOOK_ATOMICS_CLASSIFY_H
#define TRACEHOOK_ATOMICS_CLASSIFY_H

#include "atomics/census.h"
#include "atomics/load_use.h"
#include "symbols/atomic_evidence.h"

/* Zero it and set the first three. Without symbols, only the trace itself is evidence. */
struct classifier {
    struct symbols *symbols;
    struct forms *forms;
    struct sync_words *words;
    /* Keys of the rivalries that were seen to synchronise. */
    struct pair_table sync_rivalries;

    struct pair_table question_numbers;
    ARRAY(enum evidence) answers;
    struct pair_table use_numbers;
    ARRAY(struct load_use) uses;
};

void classifier_free(struct classifier *classifier);

/* These add to the words, and return whether they found a new one. */
bool find_atomic_words(struct classifier *classifier, const struct census *census);
bool find_candidate_words(struct classifier *classifier, const struct census *census);

#endif
