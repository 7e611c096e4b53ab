/* Plans for PCT (Burckhardt, Kothari, Musuvathi and Nagarakatte, 2010): threads get random
 * priorities, the highest runs, and at a few random steps the running one drops to the lowest.
 *
 * Its chance of finding a bug falls with the number of steps to choose from. So early runs learn
 * which sites are contested, and most later ones change priorities only there: at
 * random visits, at one site for every thread, or all the time. */
#ifndef TRACEHOOK_EXPLORE_PRIORITIES_H
#define TRACEHOOK_EXPLORE_PRIORITIES_H

#include <stdbool.h>
#include <tracehook/exchange.h>

enum { USUAL_PATIENCE = 256 };

struct lore {
    uint8_t sites[1 << TH_SITE_BITS >> 3];
    uint32_t site_count;
    uint64_t pool_sizes[TH_POOL_COUNT];
};

/* All zeros but for the seed at first. */
struct priorities {
    uint64_t seed;
    /* What plans go by, and what is known since. */
    struct lore settled;
    struct lore growing;
};

/* Whether all earlier runs must have been learnt from before this one is planned. So a plan does
 * not depend on how many run at once. */
bool priorities_need_all_before(uint64_t run);
void priorities_plan(struct priorities *priorities, uint64_t run, struct th_exchange *exchange);
void priorities_learn(struct priorities *priorities, const struct th_exchange *exchange);

#endif
