#include "schedule/ranks.h"

#include "schedule/sites.h"

enum { FIRST_VISITS = 2, MOST_AMBUSHES = 200 };

/* Sleepers rank between the threads that the plan has stopped and all others. */
#define BELOW_SLEEPERS (INT64_MIN / 2)

static struct {
    uint64_t random;
    int64_t demotions;
    /* The thread that the ambush stopped last, while it stands there. */
    const struct actor *ambushed;
    uint64_t bait;
} state;

static const struct th_plan *plan(void) { return &stage.exchange->plan; }

void ranks_restart(void) { state = (__typeof__(state)){.random = plan()->seed}; }

void ranks_admit(struct actor *actor) {
    actor->priority = (int64_t)(th_random(&state.random) >> 1);
}

static void demote(struct actor *actor, int64_t below) {
    actor->priority = below - ++state.demotions;
    stage.is_stale = true;
}

static void count_in_pool(struct actor *actor, enum th_pool pool) {
    const uint64_t position = ++stage.exchange->result.pool_sizes[pool];
    for (int i = 0; pool == plan()->pool && i < TH_MAX_CHANGES; i++) {
        if (plan()->changes[i] == position) {
            demote(actor, BELOW_SLEEPERS);
        }
    }
}

static void count_contested(struct actor *actor) {
    if (plan()->calm && th_random(&state.random) % plan()->calm == 0) {
        FOR_EACH_ACTOR(any) { ranks_admit(any); }
        stage.is_stale = true;
    }
    count_in_pool(actor, TH_POOL_CONTESTED);
    uint8_t *visits = &actor->site_visits[sites_number(actor) % SITE_VISIT_SLOTS];
    if (*visits < FIRST_VISITS) {
        ++*visits;
        count_in_pool(actor, TH_POOL_FIRST_VISITS);
    }
}

static bool walks_into_ambush(struct actor *actor) {
    const struct th_ambush *ambush = &plan()->ambush;
    if (sites_number(actor) != ambush->site) {
        return false;
    }
    actor->ambush_visits++;
    return ambush->visit ? actor->ambush_visits == ambush->visit
                         : actor->ambush_visits <= MOST_AMBUSHES;
}

static void watch_ambush(struct actor *actor) {
    if (actor->is_struck) {
        actor->is_struck = false;
        demote(actor, BELOW_SLEEPERS);
    }
    if (state.ambushed == actor) {
        state.ambushed = NULL;
    }
    if (state.ambushed && actor->step.address == state.bait) {
        actor->is_struck = true;
        state.ambushed = NULL;
    } else if (walks_into_ambush(actor)) {
        demote(actor, BELOW_SLEEPERS);
        state.bait = actor->step.address;
        state.ambushed = plan()->ambush.strikes_back && state.bait ? actor : NULL;
    }
}

void ranks_arrive(struct actor *actor) {
    /* Or a thread that polls with a deadline would always reach it first. */
    if (actor->wait.kind != TH_WAITS_NOT && actor->wait.is_short &&
        th_random(&state.random) % 2 == 0) {
        demote(actor, actor->priority > BELOW_SLEEPERS ? 0 : BELOW_SLEEPERS);
    }
    count_in_pool(actor, TH_POOL_ALL);
    if (sites_is_contested(actor)) {
        count_contested(actor);
    }
    if (plan()->ambush.is_set) {
        watch_ambush(actor);
    }
}

uint64_t ranks_free_steps(void) {
    const uint64_t position = stage.exchange->result.pool_sizes[TH_POOL_ALL];
    uint64_t free = UINT64_MAX;
    for (int i = 0; plan()->pool == TH_POOL_ALL && i < TH_MAX_CHANGES; i++) {
        if (plan()->changes[i] > position && plan()->changes[i] - position <= free) {
            free = plan()->changes[i] - position - 1;
        }
    }
    return free;
}

void ranks_count_free_steps(uint64_t steps) {
    stage.exchange->result.pool_sizes[TH_POOL_ALL] += steps;
}
