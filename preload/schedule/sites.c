#include "schedule/sites.h"

#include "base/memory.h"

#include <limits.h>

enum { MEMORY_BITS = 11, WORD = 8 };

/* The latest read and write of some words. A collision only hides a conflict from this run. */
static struct recollection {
    uint64_t word;
    struct use {
        /* From 1. */
        uint16_t thread;
        uint16_t site;
        /* How many threads there had been. */
        uint32_t numbers;
    } uses[2];
} recollections[1 << MEMORY_BITS];

uint32_t sites_number(const struct actor *actor) {
    return (uint32_t)(hash_word(actor->step.site) >> (64 - TH_SITE_BITS));
}

bool sites_is_contested(const struct actor *actor) {
    const uint32_t site = sites_number(actor);
    return actor->step.kind == STEP_WAIT || actor->step.kind == STEP_EXIT ||
           stage.exchange->contested_sites[site / CHAR_BIT] >> site % CHAR_BIT & 1;
}

static void contest(uint32_t site) {
    stage.exchange->found_sites[site / CHAR_BIT] |= (uint8_t)(1U << site % CHAR_BIT);
}

static bool is_learning(void) {
    return stage.is_owner && stage.exchange->plan.wants_sites && stage.actor_count > 1;
}

void sites_note_synchronisation(const struct actor *actor) {
    if (is_learning()) {
        contest(sites_number(actor));
    }
}

static bool may_come_later(const struct use *use, const struct actor *actor) {
    const bool is_inherited = use->thread == actor->parent + 1 && use->numbers <= actor->number;
    return use->thread && use->thread != actor->number + 1 && !is_inherited;
}

void sites_note_access(const struct actor *actor, uint64_t address, bool writes) {
    if (!is_learning()) {
        return;
    }
    const struct use use = {(uint16_t)(actor->number + 1), (uint16_t)sites_number(actor),
                            stage.numbers};
    struct recollection *known = &recollections[hash_word(address / WORD) >> (64 - MEMORY_BITS)];
    if (known->word != address / WORD) {
        *known = (struct recollection){.word = address / WORD};
    }
    for (int wrote = !writes; wrote <= 1; wrote++) {
        if (may_come_later(&known->uses[wrote], actor)) {
            contest(known->uses[wrote].site);
            contest(use.site);
        }
    }
    known->uses[writes] = use;
}
