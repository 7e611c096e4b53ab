/* The exhaustive search: depth first through the scheduler's choices, trying another thread only
 * where that reverses a race, and never one whose step has been tried in an equivalent place. */
#ifndef TRACEHOOK_EXPLORE_SEARCH_H
#define TRACEHOOK_EXPLORE_SEARCH_H

#include <tracehook/exchange.h>

#include "base/memory.h"

/* All zeros is a search before its first run. */
struct search {
    ARRAY(struct choice) path;
    /* A race could not be reversed, because a loop would have had to go round yet again. */
    bool has_cut_loop;
};

/* Takes in the run that has just ended. False if it did not repeat the steps that it was meant to.
 * `is_stuck`: no thread could have gone on. */
bool search_learn(struct search *search, struct th_exchange *exchange, bool is_stuck);
/* Puts the next run's turns into the plan. False if nothing is left to try. */
bool search_advance(struct search *search, struct th_exchange *exchange);
void search_free(struct search *search);

#endif
