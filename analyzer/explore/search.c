#include "explore/search.h"

#include <string.h>

#include "explore/races.h"
#include "report/report.h"

/* One point on the path of the latest run. The words are sets of threads. */
struct choice {
    uint64_t enabled;
    uint64_t held;
    uint64_t wanted;
    uint64_t done;
    /* Their steps were tried further up, and nothing since has conflicted with them. */
    uint64_t asleep;
    uint64_t fingerprint;
    uint32_t thread;
    /* The steps tried here before. They own their touches. */
    ARRAY(struct move) tried;
};

static uint64_t lowest_of(uint64_t set) { return set & -set; }

static uint64_t fingerprint_move(const struct move *move) {
    uint64_t fingerprint = FINGERPRINT_SEED;
    for (size_t i = 0; i < move->touch_count; i++) {
        fingerprint =
            (fingerprint ^ move->touches[i].address) * 0x9e3779b97f4a7c15 + move->touches[i].size;
    }
    return fingerprint;
}

static bool repeats_path(const struct search *search, const struct th_exchange *run) {
    for (size_t i = 0; i < search->path.count; i++) {
        const struct choice *choice = &search->path.items[i];
        if (i >= run->result.step_count || run->steps[i].thread != choice->thread ||
            run->steps[i].enabled != choice->enabled) {
            return false;
        }
        const struct move move = move_at(run, i);
        if (i + 1 < search->path.count && fingerprint_move(&move) != choice->fingerprint) {
            return false;
        }
    }
    return true;
}

/* The path ends early where the run took a sleeping thread: all that follows has been seen. */
static void extend_path(struct search *search, const struct th_exchange *run) {
    ARRAY(const struct move *) sleepers = {0};
    for (size_t i = 0; i < run->result.step_count; i++) {
        const struct th_step *step = &run->steps[i];
        const uint64_t taken = 1ULL << step->thread;
        const struct move move = move_at(run, i);
        if (i == search->path.count) {
            struct choice added = {
                .enabled = step->enabled, .held = step->held, .thread = step->thread};
            for (size_t k = 0; k < sleepers.count; k++) {
                added.asleep |= 1ULL << sleepers.items[k]->thread;
            }
            added.done = taken & ~added.asleep;
            added.wanted = added.done ? taken : lowest_of(added.enabled & ~added.asleep);
            ARRAY_PUSH(search->path, added);
        }
        struct choice *choice = &search->path.items[i];
        if (choice->asleep & taken) {
            break;
        }
        choice->fingerprint = fingerprint_move(&move);
        choice->wanted |= step->flags & TH_STEP_EXCLUDES ? step->enabled : 0;
        search->has_cut_loop |= step->flags & TH_STEP_EXCLUDES && step->held != 0;
        for (size_t k = 0; k < choice->tried.count; k++) {
            ARRAY_PUSH(sleepers, &choice->tried.items[k]);
        }
        size_t kept = 0;
        for (size_t k = 0; k < sleepers.count; k++) {
            if (!moves_conflict(sleepers.items[k], &move)) {
                sleepers.items[kept++] = sleepers.items[k];
            }
        }
        sleepers.count = kept;
    }
    free(sleepers.items);
}

static void want_reversal(void *context, size_t index, uint64_t starters, uint32_t second) {
    struct search *search = context;
    if (index >= search->path.count) {
        return;
    }
    struct choice *choice = &search->path.items[index];
    search->has_cut_loop |= (choice->held >> second & 1) != 0;
    starters &= choice->enabled;
    if (starters == 0) {
        choice->wanted |= choice->enabled;
    } else if ((starters & (choice->wanted | choice->asleep)) == 0) {
        choice->wanted |= starters >> second & 1 ? 1ULL << second : lowest_of(starters);
    }
}

bool search_learn(struct search *search, struct th_exchange *exchange, bool is_stuck) {
    if (!repeats_path(search, exchange)) {
        return false;
    }
    /* The end of the process keeps every other thread from its next step. */
    if (!is_stuck && exchange->result.step_count > 0) {
        exchange->steps[exchange->result.step_count - 1].flags |=
            TH_STEP_IS_GLOBAL | TH_STEP_EXCLUDES;
    }
    const size_t first_new = search->path.count > 0 ? search->path.count - 1 : 0;
    extend_path(search, exchange);
    races_find(exchange, first_new, want_reversal, search);
    return true;
}

static void drop_choice(struct search *search) {
    struct choice *choice = &search->path.items[--search->path.count];
    for (size_t i = 0; i < choice->tried.count; i++) {
        free((void *)choice->tried.items[i].touches);
    }
    free(choice->tried.items);
}

static void remember_step(struct choice *choice, struct move move) {
    struct th_touch *copy = must_allocate(move.touch_count + 1, sizeof *copy);
    move.touches = memcpy(copy, move.touches, move.touch_count * sizeof *copy);
    ARRAY_PUSH(choice->tried, move);
}

static void plan_branch(struct th_exchange *exchange, uint64_t position, uint32_t thread) {
    uint32_t count = 0;
    for (; position > 0 && count + 1 < TH_MAX_TURNS; count++) {
        struct th_turn *turn = &exchange->planned[count];
        *turn = exchange->taken[count];
        turn->steps = turn->steps < position ? turn->steps : position;
        position -= turn->steps;
    }
    exchange->planned[count] = (struct th_turn){.steps = 1, .thread = thread};
    exchange->plan.turn_count = count + 1;
}

bool search_advance(struct search *search, struct th_exchange *exchange) {
    for (; search->path.count > 0; drop_choice(search)) {
        const size_t index = search->path.count - 1;
        struct choice *choice = &search->path.items[index];
        const uint64_t next = lowest_of(choice->wanted & ~choice->done & ~choice->asleep);
        if (next != 0) {
            if (choice->done >> choice->thread & 1) {
                remember_step(choice, move_at(exchange, index));
            }
            exchange->plan.reluctant = choice->done | choice->asleep;
            choice->done |= next;
            choice->thread = (uint32_t)__builtin_ctzll(next);
            plan_branch(exchange, exchange->steps[index].position, choice->thread);
            return true;
        }
    }
    return false;
}

void search_free(struct search *search) {
    while (search->path.count > 0) {
        drop_choice(search);
    }
    free(search->path.items);
}
