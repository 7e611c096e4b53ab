#include "explore/shrink.h"

enum { MOST_RUNS = 400, MOST_MS = 5000 };

#define UNTIL_IT_WAITS (UINT64_MAX / 4)

struct shrinker {
    struct runner *runner;
    struct schedule *best;
    const struct result *wanted;
    uint32_t patience;
    unsigned runs;
    uint64_t due_ms;
    struct schedule trial;
};

static bool is_simpler(const struct schedule *one, const struct schedule *other) {
    const size_t cost = schedule_preemptions(one) + one->turns.count;
    const size_t other_cost = schedule_preemptions(other) + other->turns.count;
    return cost < other_cost || (cost == other_cost && schedule_steps(one) < schedule_steps(other));
}

static bool may_go_on(const struct shrinker *shrinker) {
    return shrinker->runs < MOST_RUNS && milliseconds_now() < shrinker->due_ms;
}

/* The trial is only a guide. What counts is the schedule that the run really takes. */
static bool try_trial(struct shrinker *shrinker) {
    struct th_exchange *exchange = shrinker->runner->venue.exchange;
    struct schedule *trial = &shrinker->trial;
    exchange->plan =
        (struct th_plan){.strategy = TH_GUIDED, .is_hasty = true, .patience = shrinker->patience};
    schedule_give_turns(trial, exchange);
    struct error ignored;
    struct result result;
    shrinker->runs++;
    if (!runner_begin(shrinker->runner, &ignored) ||
        !runner_finish(shrinker->runner, &result, &ignored)) {
        shrinker->runs = MOST_RUNS;
        return false;
    }
    schedule_take_turns(trial, exchange);
    const bool is_better =
        results_agree(&result, shrinker->wanted) && is_simpler(trial, shrinker->best);
    if (is_better) {
        schedule_take_turns(shrinker->best, exchange);
        shrinker->best->ending = result.ending;
    }
    result_free(&result);
    return is_better;
}

static struct th_turn *heir_of(const struct schedule *trial, uint32_t thread, size_t start,
                               size_t end, bool is_earlier) {
    for (size_t i = is_earlier ? start - 1 : end; i < trial->turns.count;
         i += is_earlier ? SIZE_MAX : 1) {
        if (trial->turns.items[i].thread == thread) {
            return &trial->turns.items[i];
        }
    }
    return NULL;
}

/* Takes out the turns from `start` to `end`. Each gives its steps to the nearest turn of the same
 * thread on one side. */
static bool try_without(struct shrinker *shrinker, size_t start, size_t end, bool is_earlier) {
    struct schedule *trial = &shrinker->trial;
    trial->turns.count = 0;
    for (size_t i = 0; i < shrinker->best->turns.count; i++) {
        struct th_turn turn = shrinker->best->turns.items[i];
        turn.steps = turn.end == TH_TURN_EXITS ? UNTIL_IT_WAITS : turn.steps;
        ARRAY_PUSH(trial->turns, turn);
    }
    struct th_turn *turns = trial->turns.items;
    end = end < trial->turns.count ? end : trial->turns.count;
    bool has_heir = false;
    for (size_t i = start; i < end; i++) {
        struct th_turn *heir = heir_of(trial, turns[i].thread, start, end, is_earlier);
        if (heir != NULL) {
            heir->steps += turns[i].steps;
            has_heir = true;
        }
    }
    for (size_t i = end; i < trial->turns.count; i++) {
        turns[start + i - end] = turns[i];
    }
    trial->turns.count -= end - start;
    return (has_heir || !is_earlier) && may_go_on(shrinker) && try_trial(shrinker);
}

/* Tries to do without large runs of turns first, and at last without single ones. */
static bool sweep(struct shrinker *shrinker) {
    bool has_shrunk = false;
    for (size_t size = shrinker->best->turns.count; size > 0 && may_go_on(shrinker); size /= 2) {
        for (size_t start = 0; start < shrinker->best->turns.count && may_go_on(shrinker);) {
            const bool is_gone = try_without(shrinker, start, start + size, true) ||
                                 try_without(shrinker, start, start + size, false);
            has_shrunk |= is_gone;
            start += is_gone ? 0 : size;
        }
    }
    return has_shrunk;
}

void shrink(struct runner *runner, struct schedule *schedule, const struct result *wanted,
            uint32_t patience) {
    struct shrinker shrinker = {.runner = runner,
                                .best = schedule,
                                .wanted = wanted,
                                .patience = patience,
                                .due_ms = milliseconds_now() + MOST_MS};
    while (sweep(&shrinker)) {
    }
    schedule_free(&shrinker.trial);
}
