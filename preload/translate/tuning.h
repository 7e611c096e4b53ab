/* Chooses the cheapest check for each site of a hot block. A block first counts its runs. Once hot,
 * it is translated for a trial, in which every site uses a span (log/spans.h), counts how that goes
 * and looks for a stride. Its next translation has spans and streaks (log/streaks.h) where they
 * pay. */
#ifndef TRACEHOOK_TRANSLATE_TUNING_H
#define TRACEHOOK_TRANSLATE_TUNING_H

#include "translate/builder.h"

/* A check that has a span, or that counts for its block. */
struct tuned_check {
    struct tuned_site *site;
    /* The block's next one. */
    struct tuned_check *next;
    struct block *block;
    /* 0 if it has no span. */
    uint32_t slot;
    /* 0 if it has no streak. */
    int32_t stride;
    /* Its access_site(). */
    uint64_t access;
    bool writes;
    bool is_on_trial;
    bool counts;
};

/* What it knows lives in the cache's memory, and goes with it. */
void tuning_forget(void);

/* While translating: completes the block's checks. */
void tuning_plan(struct builder *builder);

/* While running: the counter of a block has gone round. */
void tuning_end_lap(struct thread *thread, const struct tuned_check *check);
/* An access that does not prolong its streak is not in the filter. */
void tuning_start_streak(struct thread *thread, const struct tuned_check *check, uint64_t address);
/* An access that was outside its span is in the filter. */
void tuning_learn(struct thread *thread, const struct tuned_check *check, uint64_t address);

#endif
