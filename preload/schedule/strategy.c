#include "schedule/strategy.h"

#include "schedule/ranks.h"
#include "schedule/scheduler.h"
#include "schedule/timers.h"

enum { SHAPE_FACTOR = 1021 };
/* The story needs a turn's last steps. */
enum { TOLD_STEPS = 4 };

static struct {
    /* The planned turn in hand, and how many of its steps are taken. */
    uint32_t turn;
    uint64_t done;
} state;

static const struct th_plan *plan(void) { return &stage.exchange->plan; }

static bool follows(enum th_strategy strategy) {
    return stage.is_owner && plan()->strategy == strategy;
}

static struct th_turn *latest_turn(void) {
    const uint32_t count = stage.exchange->result.turn_count;
    return stage.is_owner && count ? &stage.exchange->taken[count - 1] : NULL;
}

static const struct th_turn *planned_turn(void) {
    return stage.is_owner && state.turn < plan()->turn_count ? &stage.exchange->planned[state.turn]
                                                             : NULL;
}

static struct actor *actor_numbered(uint32_t number) {
    FOR_EACH_ACTOR(actor) {
        if (actor->number == number) {
            return actor;
        }
    }
    return NULL;
}

void strategy_restart(void) {
    state = (__typeof__(state)){0};
    ranks_restart();
}

static bool ranks_apply(void) { return follows(TH_BY_PRIORITY) && stage.actor_count > 1; }

void strategy_arrive(struct actor *actor) {
    if (ranks_apply()) {
        ranks_arrive(actor);
    }
}

bool strategy_lets_go_on(const struct actor *current) {
    const struct th_turn *turn = planned_turn();
    if (turn) {
        return turn->thread == current->number;
    }
    return !follows(TH_STRICT) && !(follows(TH_GUIDED) && plan()->reluctant & actor_bit(current));
}

const struct actor *strategy_insists_on(void) {
    return follows(TH_STRICT) && planned_turn() ? actor_numbered(planned_turn()->thread) : NULL;
}

static bool was_as_planned(void) {
    const struct th_turn *taken = latest_turn();
    return state.done || !taken || taken->shape == stage.exchange->planned[state.turn - 1].shape;
}

static struct actor *choose_strictly(void) {
    if (!was_as_planned()) {
        scheduler_halt(TH_ENDS_UNFIT);
    }
    if (!planned_turn()) {
        const enum th_ending ending = plan()->ending;
        scheduler_halt(ending == TH_ENDS_AT_LIMIT || ending == TH_ENDS_SPINNING ? ending
                                                                                : TH_ENDS_UNFIT);
    }
    struct actor *actor = actor_numbered(planned_turn()->thread);
    if (!actor || actor->standing == BLOCKED) {
        scheduler_halt(TH_ENDS_UNFIT);
    }
    return actor;
}

static struct actor *choose_as_guided(void) {
    for (; planned_turn(); state.turn++, state.done = 0) {
        struct actor *actor = actor_numbered(planned_turn()->thread);
        if (actor && actor->is_eligible) {
            return actor;
        }
    }
    return NULL;
}

/* Without a plan a thread runs until it waits, and sleepers wake in their natural order. */
static int64_t rank_of(const struct actor *actor, const struct actor *current) {
    enum { WILLING = 4, AWAKE = 2, RUNNING = 1, DEADLINE_BITS = 58 };
    if (follows(TH_BY_PRIORITY)) {
        return actor->priority;
    }
    const bool is_awake = actor->standing == READY;
    const int64_t merit = (stage.is_owner && plan()->reluctant & actor_bit(actor) ? 0 : WILLING) +
                          (is_awake ? AWAKE + (actor == current ? RUNNING : 0) : 0);
    return (merit << DEADLINE_BITS) -
           (is_awake ? 0 : (int64_t)(actor->wait.deadline >> (64 - DEADLINE_BITS)));
}

static struct actor *choose_by_rank(const struct actor *current) {
    struct actor *best = NULL;
    FOR_EACH_ACTOR(actor) {
        if (actor->is_eligible && (!best || rank_of(actor, current) > rank_of(best, current))) {
            best = actor;
        }
    }
    return best;
}

struct actor *strategy_choose(const struct actor *current) {
    struct actor *next = follows(TH_STRICT) ? choose_strictly() : choose_as_guided();
    next = next ? next : choose_by_rank(current);
    if (current && next != current) {
        strategy_end_turn(current->standing == READY ? TH_TURN_PREEMPTED : TH_TURN_WAITS);
    }
    return next;
}

void strategy_end_turn(enum th_turn_end end) {
    if (latest_turn()) {
        latest_turn()->end = (uint16_t)end;
    }
}

static void count_step(uint32_t thread, enum step_kind kind) {
    struct th_result *result = &stage.exchange->result;
    if (!stage.is_owner) {
        return;
    }
    struct th_turn *turn = latest_turn();
    if (!turn || turn->thread != thread) {
        if (result->turn_count == TH_MAX_TURNS) {
            scheduler_halt(TH_ENDS_AT_LIMIT);
        }
        turn = &stage.exchange->taken[result->turn_count];
        *turn = (struct th_turn){.thread = thread};
        result->turn_count++;
    }
    turn->steps++;
    if (!is_plain_step(kind)) {
        turn->shape = (uint16_t)((turn->shape + turn->steps) * SHAPE_FACTOR + kind);
    }
    result->steps++;
    if (planned_turn() && planned_turn()->thread == thread &&
        ++state.done == planned_turn()->steps) {
        state.turn++;
        state.done = 0;
        stage.is_stale = true;
    }
}

void strategy_count_step(const struct actor *actor) { count_step(actor->number, actor->step.kind); }

bool strategy_wants_timer(void) {
    const bool is_planned = planned_turn() && planned_turn()->thread == TH_TIMER;
    if (is_planned && follows(TH_STRICT) &&
        (!was_as_planned() || timers_deadline(true) == NO_DEADLINE)) {
        scheduler_halt(TH_ENDS_UNFIT);
    }
    return is_planned && timers_deadline(true) != NO_DEADLINE;
}

void strategy_count_timer(const struct actor *current) {
    if (follows(TH_STRICT) && !strategy_wants_timer()) {
        scheduler_halt(!planned_turn() && plan()->ending == TH_ENDS_AT_LIMIT ? TH_ENDS_AT_LIMIT
                                                                             : TH_ENDS_UNFIT);
    }
    if (current) {
        strategy_end_turn(current->wait.kind == TH_WAITS_NOT ? TH_TURN_PREEMPTED : TH_TURN_WAITS);
    }
    count_step(TH_TIMER, STEP_TIMER);
}

uint64_t strategy_free_steps(void) {
    if (planned_turn() && !plan()->wants_steps) {
        const uint64_t left = planned_turn()->steps - state.done;
        return left > TOLD_STEPS ? left - TOLD_STEPS : 0;
    }
    return follows(TH_STRICT) || (stage.is_owner && plan()->wants_steps) ? 0
           : ranks_apply()                                               ? ranks_free_steps()
                                                                         : UINT64_MAX;
}

void strategy_count_free_steps(uint64_t steps) {
    state.done += planned_turn() ? steps : 0;
    if (ranks_apply()) {
        ranks_count_free_steps(steps);
    }
}

bool strategy_is_finished(void) { return follows(TH_STRICT) && !planned_turn(); }
