#include "explore/priorities.h"

#include <limits.h>
#include <string.h>

#include "base/memory.h"

/* A loop may also be a delay that hides a bug, so some runs let it go on for long. */
enum { GREAT_PATIENCE = 1 << 19, RUNS_PER_PATIENT_ONE = 6 };
/* In the others, short sleeps may end at any time. */
enum { RUNS_PER_PUNCTUAL_ONE = 6 };

enum { MOST_NEW_PRIORITIES = 1000, SITE_COUNT = 1 << TH_SITE_BITS };

bool priorities_need_all_before(uint64_t run) { return (run & (run - 1)) == 0; }

#define DRAW(choices, random) ((choices)[th_random(random) % COUNT_OF(choices)])

/* As in the paper, but for the pool. Most bugs need few changes. */
static void plan_changes(const struct lore *lore, uint64_t *random, struct th_plan *plan) {
    static const uint8_t pools[] = {TH_POOL_FIRST_VISITS, TH_POOL_CONTESTED, TH_POOL_CONTESTED,
                                    TH_POOL_ALL};
    static const uint8_t counts[] = {0, 1, 1, 1, 2, 2, 2, 3, 5, TH_MAX_CHANGES};
    plan->pool = DRAW(pools, random);
    const uint64_t size = lore->pool_sizes[plan->pool];
    for (unsigned i = DRAW(counts, random); i > 0 && size > 0; i--) {
        plan->changes[i - 1] = 1 + th_random(random) % size;
    }
}

/* For a bug that needs many switches. */
static void plan_unrest(const struct lore *lore, uint64_t *random, struct th_plan *plan) {
    static const uint8_t calms[] = {1, 1, 2, 6};
    plan->calm = DRAW(calms, random) + lore->pool_sizes[TH_POOL_CONTESTED] / MOST_NEW_PRIORITIES;
}

static bool is_contested(const struct lore *lore, uint32_t site) {
    return lore->sites[site / CHAR_BIT] >> site % CHAR_BIT & 1;
}

/* Steps of the golden ratio spread the runs evenly over the sites, however many there come to be.
 */
static void plan_ambush(const struct lore *lore, uint64_t turn, uint64_t *random,
                        struct th_plan *plan) {
    static const uint8_t visits[] = {0, 0, 0, 1, 1, 1, 1, 2};
    uint64_t passed = (turn * 0x9e3779b97f4a7c15 >> 32) * lore->site_count >> 32;
    uint32_t site = 0;
    while (site + 1 < SITE_COUNT && (!is_contested(lore, site) || passed-- > 0)) {
        site++;
    }
    plan->ambush = (struct th_ambush){.is_set = true, .site = (uint16_t)site};
    plan->ambush.visit = DRAW(visits, random);
    plan->ambush.strikes_back = th_random(random) % 2 == 0;
}

static void settle(struct priorities *priorities) {
    struct lore *lore = &priorities->settled;
    *lore = priorities->growing;
    for (uint32_t site = 0; site < SITE_COUNT; site++) {
        lore->site_count += is_contested(lore, site);
    }
}

void priorities_plan(struct priorities *priorities, uint64_t run, struct th_exchange *exchange) {
    const struct lore *lore = &priorities->settled;
    if (priorities_need_all_before(run)) {
        settle(priorities);
    }
    uint64_t random = priorities->seed;
    random = th_random(&random) ^ run * 0xd1342543de82ef95;
    struct th_plan *plan = &exchange->plan;
    *plan = (struct th_plan){.strategy = TH_BY_PRIORITY, .wants_sites = true};
    plan->seed = th_random(&random);
    plan->is_hasty = th_random(&random) % RUNS_PER_PUNCTUAL_ONE != 0 && run > 0;
    plan->patience =
        th_random(&random) % RUNS_PER_PATIENT_ONE == 0 ? GREAT_PATIENCE : USUAL_PATIENCE;
    if (run % 4 == 0 || lore->site_count == 0) {
        plan_changes(lore, &random, plan);
    } else if (run % 4 == 2) {
        plan_unrest(lore, &random, plan);
    } else {
        plan_ambush(lore, priorities->seed + run / 2, &random, plan);
    }
    memcpy(exchange->contested_sites, lore->sites, sizeof exchange->contested_sites);
}

void priorities_learn(struct priorities *priorities, const struct th_exchange *exchange) {
    struct lore *lore = &priorities->growing;
    for (size_t i = 0; i < sizeof lore->sites; i++) {
        lore->sites[i] |= exchange->found_sites[i];
    }
    /* A patient run's steps are mostly those of one loop. */
    for (size_t pool = 0; pool < TH_POOL_COUNT; pool++) {
        const uint64_t size = exchange->result.pool_sizes[pool];
        if (size > lore->pool_sizes[pool] &&
            (exchange->plan.patience == USUAL_PATIENCE || pool == TH_POOL_FIRST_VISITS)) {
            lore->pool_sizes[pool] = size;
        }
    }
}
