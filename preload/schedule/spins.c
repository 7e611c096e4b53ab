#include "schedule/spins.h"

#include "base/memory.h"
#include "base/sys.h"
#include "log/context.h"
#include "schedule/peek.h"

enum { COURTESY_WEIGHT = 16, SUSPECT_STALENESS = 32, SHORT_PATIENCE = 256, LONGEST_TURN = 1 << 22 };
enum { RED_ZONE = 128, DEEPEST_STACK = 64 << 10, FLOATING_STATE_WORDS = 64 };
enum { USELESS_MERCIES = 8 * ROUND_STEPS };

/* Since any thread last did something new. */
static uint32_t mercies;

static struct trail_entry *entry_at(struct rounds *rounds, uint64_t step) {
    return &rounds->trail[step % ROUND_STEPS];
}

static uint64_t fold(uint64_t hash, const uint64_t *words, size_t count) {
    for (size_t i = 0; i < count; i++) {
        hash = hash_word(hash ^ hash >> 29) + words[i];
    }
    return hash;
}

static uint64_t hash_registers(const struct cpu *cpu) {
    uint64_t hash = cpu->flags;
    for (unsigned i = 0; i < REGISTER_COUNT; i++) {
        hash += cpu->reg[i] * (hash_word(i + 1) | 1);
    }
    return hash;
}

/* 0 if the thread runs on a stack of unknown extent. */
static uint64_t hash_stack(const struct actor *actor) {
    const uint64_t start = actor->thread->cpu.reg[RSP] - RED_ZONE;
    const uint64_t size = actor->stack_top - start;
    if (size > DEEPEST_STACK || !peek_is_possible(start, 1)) {
        return 0;
    }
    _Alignas(16) uint64_t floating[FLOATING_STATE_WORDS] = {0};
    __asm__("fxsave64 %0" : "+m"(floating));
    return fold(fold(0, floating, COUNT_OF(floating)), as_pointer(start), size / 8) | 1;
}

static bool round_changes(struct rounds *rounds, uint64_t from, uint64_t to, uint64_t address) {
    for (uint64_t step = from; step < to; step++) {
        if (entry_at(rounds, step)->changes && entry_at(rounds, step)->address == address) {
            return true;
        }
    }
    return false;
}

static bool is_current(const struct trail_entry *entry) {
    return !entry->size || peek(entry->address, entry->size) == entry->value;
}

/* Whether the steps from `start` on would read the same again, and so end where they began. */
static bool would_repeat(struct rounds *rounds, uint64_t start) {
    rounds->has_effects = false;
    for (uint64_t step = start; step < rounds->count; step++) {
        const struct trail_entry *entry = entry_at(rounds, step);
        if (entry->is_opaque ||
            (!is_current(entry) && !round_changes(rounds, start, step, entry->address))) {
            return false;
        }
        rounds->has_effects |= entry->changes;
    }
    return true;
}

static void stop(struct actor *actor, enum standing verdict, uint64_t start) {
    struct rounds *rounds = &actor->rounds;
    rounds->watch_count = 0;
    for (uint64_t step = start; step < rounds->count; step++) {
        const struct trail_entry *entry = entry_at(rounds, step);
        if (entry->size && !round_changes(rounds, start, rounds->count, entry->address)) {
            rounds->watches[rounds->watch_count++] =
                (struct watch){entry->address, peek(entry->address, entry->size), entry->size};
        }
    }
    rounds->verdict = verdict;
    stage.spinner_count++;
}

/* A round with effects may stop only where it is about to take its lock. */
static bool takes_lock(const struct step *step, const struct trail_entry *last_time) {
    return last_time->changes &&
           (step->kind == STEP_WAIT ||
            ((step->kind == STEP_LOCKED || step->kind == STEP_CALL) && last_time->value == 0));
}

static bool completes_idle_round(struct actor *actor, uint64_t start, struct trail_entry *now) {
    struct rounds *rounds = &actor->rounds;
    const struct trail_entry *then = entry_at(rounds, start);
    if (rounds->count - start >= ROUND_STEPS || then->registers != now->registers ||
        !would_repeat(rounds, start)) {
        return false;
    }
    now->stack = now->stack ? now->stack : hash_stack(actor);
    return now->stack && now->stack == then->stack &&
           (!rounds->has_effects || takes_lock(&actor->step, then));
}

static uint64_t recent_start(const struct rounds *rounds) {
    return rounds->count >= ROUND_STEPS ? rounds->count - ROUND_STEPS + 1 : 0;
}

void spins_arrive(struct actor *actor) {
    struct rounds *rounds = &actor->rounds;
    const struct step *step = &actor->step;
    const struct cpu *cpu = &actor->thread->cpu;
    const uint64_t key =
        hash_word(hash_word(step->site + cpu->reg[RSP]) + step->address + step->kind);
    struct visit *visit = &rounds->visits[key >> (64 - VISIT_BITS)];
    struct trail_entry *now = entry_at(rounds, rounds->count);
    *now = (struct trail_entry){.registers = hash_registers(cpu)};
    /* Every needless round multiplies the schedules of an exhaustive search. */
    if (stage.is_owner && stage.exchange->plan.wants_steps) {
        now->stack = hash_stack(actor);
    }
    const bool is_known = visit->key == (uint32_t)(key >> 16);
    const uint32_t value =
        step->size ? (uint32_t)peek(step->address, step->size < 4 ? step->size : 4) : 0;
    if (!is_known && (!visit->key || rounds->count - visit->step > ROUND_STEPS)) {
        if (mercies) {
            raise_doubt(TH_DOUBT_LOOP);
        }
        rounds->staleness = rounds->holds = mercies = 0;
        rounds->is_polite = false;
    } else if (is_known && step->kind != STEP_WRITE && step->kind != STEP_LOOP) {
        rounds->staleness += visit->value == value;
    }
    const uint64_t start = visit->step;
    *visit = (struct visit){(uint32_t)(key >> 16), value, rounds->count};
    if (rounds->takes_one_step) {
        rounds->takes_one_step = false;
        rounds->verdict = SPINNING;
        stage.spinner_count++;
    } else if (is_known && completes_idle_round(actor, start, now)) {
        stop(actor, SPINNING, start);
    } else if (rounds->staleness > rounds->patience ||
               rounds->all_steps - rounds->steps_at_hold >= LONGEST_TURN) {
        rounds->steps_at_hold = rounds->all_steps;
        rounds->holds += rounds->staleness / SHORT_PATIENCE + (rounds->staleness < SHORT_PATIENCE);
        rounds->staleness = 0;
        stop(actor, HELD, recent_start(rounds));
    }
}

static void describe(struct trail_entry *entry, uint64_t address, uint32_t size) {
    entry->address = address;
    entry->size = size <= sizeof entry->value ? (uint8_t)size : 0;
    entry->is_opaque = entry->size != size;
    entry->value = entry->size ? peek(address, size) : 0;
}

void spins_begin_step(struct actor *actor) {
    const struct step *step = &actor->step;
    struct trail_entry *entry = entry_at(&actor->rounds, actor->rounds.count++);
    actor->rounds.all_steps++;
    describe(entry, step->address, step->size);
    entry->is_opaque |= !step->size && step->kind != STEP_LOOP;
}

bool spins_end_step(struct actor *actor) {
    struct trail_entry *entry = entry_at(&actor->rounds, actor->rounds.count - 1);
    entry->changes = actor->step.kind != STEP_READ && !is_current(entry);
    return entry->changes || entry->is_opaque;
}

void spins_explain_call(struct actor *actor, uint64_t address) {
    describe(entry_at(&actor->rounds, actor->rounds.count - 1), address,
             address ? sizeof(uint32_t) : 0);
}

void spins_obscure_step(struct actor *actor) {
    entry_at(&actor->rounds, actor->rounds.count - 1)->is_opaque = true;
    stage.is_stale = true;
}

void spins_skip(struct actor *actor, uint64_t steps) {
    actor->rounds.all_steps += steps;
    entry_at(&actor->rounds, actor->rounds.count - 1)->is_opaque = true;
}

bool spins_is_productive(const struct actor *actor) {
    return actor->rounds.holds == 0 && actor->rounds.staleness < SUSPECT_STALENESS;
}

void spins_note_courtesy(struct actor *actor) {
    actor->rounds.staleness += COURTESY_WEIGHT;
    actor->rounds.is_polite = true;
}

void spins_resume(struct actor *actor) {
    actor->rounds.verdict = READY;
    stage.spinner_count--;
}

enum standing spins_verdict(struct actor *actor) {
    struct rounds *rounds = &actor->rounds;
    for (uint32_t i = 0; rounds->verdict != READY && i < rounds->watch_count; i++) {
        const struct watch *watch = &rounds->watches[i];
        if (peek(watch->address, watch->size) != watch->value) {
            /* So this thread does wait in loops. */
            rounds->patience = SHORT_PATIENCE;
            rounds->holds = 0;
            spins_resume(actor);
        }
    }
    /* A signal's handler may well end the loop. */
    if (rounds->verdict != READY &&
        (actor->sent_signals | stage.pending_signals) & ~actor->thread->mask) {
        spins_resume(actor);
    }
    return rounds->verdict;
}

bool spins_are_in_mercy(void) { return mercies != 0; }

bool spins_show_mercy(bool has_alternative) {
    bool is_needed = false;
    FOR_EACH_ACTOR(actor) {
        is_needed |=
            !has_alternative || (actor->standing == BLOCKED && actor->wait.kind < TH_WAITS_TO_JOIN);
    }
    bool is_shown = false;
    FOR_EACH_ACTOR(actor) {
        if (is_needed && mercies < USELESS_MERCIES && actor->standing == SPINNING &&
            actor->rounds.has_effects) {
            actor->rounds.takes_one_step = is_shown = true;
            spins_resume(actor);
        }
    }
    mercies += is_shown;
    return is_shown;
}
