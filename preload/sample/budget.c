#include "sample/budget.h"

#include "base/memory.h"
#include "log/folder.h"
#include "process/settings.h"
#include "sample/clocks.h"

#include <stdatomic.h>

/* Short windows disturb least. Long ones catch rarer races, and reach from one tick to the next. */
#define SHORTEST_QUOTA (250 * MICROSECOND)
#define DOUBLINGS 4U
/* Mapping the code cache and the compressor, before the first window. */
#define COST_OF_STARTING (1500 * MICROSECOND)
/* The rest is for what cannot be timed: the hooks, and the caches that a window leaves cold. */
#define PERCENT_SPENT 75
/* Such a budget is for testing, where the windows' edges matter most. */
#define STRESSING_PERCENT 1000ULL
#define STRESSING_HALVINGS 7U

static _Atomic uint64_t total_cost;
static _Atomic uint64_t total_upkeep;
static uint64_t paid_upkeep;
static uint64_t saved;
static uint64_t quota;
static unsigned doublings;
static uint64_t seed;

static uint64_t random_below(uint64_t limit) {
    seed = hash_word(seed ^ seed >> 29) + 1;
    return (uint64_t)((unsigned __int128)seed * limit >> 64);
}

void budget_draw_quota(bool was_discarded) {
    doublings = was_discarded ? doublings / 2 : doublings + (doublings < DOUBLINGS);
    quota = SHORTEST_QUOTA << random_below(doublings);
    quota += random_below(quota);
    if (settings.budget >= STRESSING_PERCENT * BUDGET_PER_PERCENT) {
        quota >>= random_below(STRESSING_HALVINGS);
    }
}

void budget_start(void) {
    seed = folder_run();
    total_cost = total_upkeep = saved = paid_upkeep = 0;
    doublings = DOUBLINGS;
    budget_draw_quota(false);
}

uint64_t budget_quota(void) { return quota; }

void budget_charge(uint64_t cost) { total_cost += cost; }

void budget_charge_upkeep(uint64_t cost) { total_upkeep += cost; }

uint64_t budget_total_cost(void) { return total_cost + total_upkeep; }

uint64_t budget_next_pause(void) {
    const uint64_t needed = total_cost + quota + (saved ? 0 : COST_OF_STARTING);
    if (needed <= saved) {
        return 0;
    }
    const uint64_t upkeep = total_upkeep - paid_upkeep;
    const uint64_t debt = needed - saved + (upkeep < needed - saved ? upkeep : needed - saved);
    const uint64_t mean = debt * 100 * BUDGET_PER_PERCENT / settings.budget * 100 / PERCENT_SPENT;
    paid_upkeep += upkeep;
    saved = needed;
    return mean * 3 / 4 + random_below(mean / 2);
}
