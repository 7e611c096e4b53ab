#include "explore/priorities.h"

#include <string.h>

#include "base/memory.h"

/* A loop may also be a delay that hides a bug, so some runs let it go on for long. */
enum { GREAT_PATIENCE = 1 << 19, RUNS_PER_PATIENT_ONE = 6 };

/* A bug that needs many switches, or one of many chances, yields sooner to constant change. */
enum { RUNS_PER_RESTLESS_ONE = 3, MOST_NEW_PRIORITIES = 1000 };

bool priorities_need_all_before(uint64_t run) { return (run & (run - 1)) == 0; }

void priorities_plan(struct priorities *priorities, uint64_t run, struct th_exchange *exchange) {
    static const uint8_t pools[] = {TH_POOL_FIRST_VISITS, TH_POOL_FIRST_VISITS,
                                    TH_POOL_FIRST_VISITS, TH_POOL_CONTESTED,
                                    TH_POOL_CONTESTED,    TH_POOL_ALL};
    /* Most bugs need few changes. */
    static const uint8_t change_counts[] = {0, 1, 1, 1, 1, 2, 2, 2, 3, 3, 5, TH_MAX_CHANGES};
    static const uint8_t calms[] = {1, 1, 3, 8};
    if (priorities_need_all_before(run)) {
        priorities->settled = priorities->growing;
    }
    uint64_t random = priorities->seed;
    random = th_random(&random) ^ run * 0xd1342543de82ef95;
    struct th_plan *plan = &exchange->plan;
    *plan = (struct th_plan){.strategy = TH_BY_PRIORITY, .wants_sites = true};
    plan->seed = th_random(&random);
    plan->pool = pools[th_random(&random) % COUNT_OF(pools)];
    plan->is_hasty = th_random(&random) % 2 == 0 && run > 0;
    plan->patience =
        th_random(&random) % RUNS_PER_PATIENT_ONE == 0 ? GREAT_PATIENCE : USUAL_PATIENCE;
    const uint64_t size = priorities->settled.pool_sizes[plan->pool];
    const unsigned count = change_counts[th_random(&random) % COUNT_OF(change_counts)];
    for (unsigned i = 0; i < count && size > 0; i++) {
        plan->changes[i] = 1 + th_random(&random) % size;
    }
    if (run > 1 && th_random(&random) % RUNS_PER_RESTLESS_ONE == 0) {
        plan->calm = calms[th_random(&random) % COUNT_OF(calms)] +
                     priorities->settled.pool_sizes[TH_POOL_CONTESTED] / MOST_NEW_PRIORITIES;
    }
    memcpy(exchange->contested_sites, priorities->settled.sites, sizeof exchange->contested_sites);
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
