#include "checks/districts.h"

enum { SOON = 8, LATER = 20 };

struct round {
    struct districts *districts;
    const struct actor *actor;
    const struct access *first;
    uint64_t first_serial;
};

void districts_init(struct districts *districts, conflict_handler *on_conflict, void *context) {
    for (size_t i = 0; i < DISTRICT_COUNT; i++) {
        districts->all[i].historian.on_conflict = on_conflict;
        districts->all[i].historian.context = context;
    }
}

void districts_free(struct districts *districts) {
    crew_free(districts->crew);
    for (size_t i = 0; i < DISTRICT_COUNT; i++) {
        historian_free(&districts->all[i].historian);
        free(districts->all[i].visits.items);
        free(districts->all[i].conflicts.items);
    }
}

static void keep_conflict(void *context, const struct conflict *conflict) {
    struct district *district = context;
    ARRAY_PUSH(district->conflicts, (struct kept_conflict){*conflict->earlier, *conflict->later,
                                                           conflict->address, conflict->serial});
}

FETCHER void fetch_ahead(const struct visit *visit) {
    __builtin_prefetch(visit[LATER].history, 1);
    __builtin_prefetch(&visit[LATER].history->count, 1);
    if (visit[SOON].history != visit[SOON - 1].history) {
        history_fetch(visit[SOON].history);
    }
}

static void visit_district(void *context, size_t number) {
    const struct round round = *(const struct round *)context;
    struct district *district = &round.districts->all[number];
    struct historian *historian = &district->historian;
    const struct actor actor = *round.actor;
    const struct clock clock = *actor.clock;
    conflict_handler *const on_conflict = historian->on_conflict;
    void *const conflict_context = historian->context;
    historian->on_conflict = keep_conflict;
    historian->context = district;
    for (size_t i = 0, count = district->visits.count; i < count; i++) {
        const struct visit *visit = &district->visits.items[i];
        const struct access *access = visit->access;
        if (i + LATER < count) {
            fetch_ahead(visit);
        }
        if (!history_has(visit->history, actor.epoch, access->mask, access->is_write)) {
            historian->serial = round.first_serial + (uint64_t)(access - round.first);
            history_add(historian, visit->history, &clock, mark_of(&actor, access),
                        access->line * TH_LINE_SIZE);
        }
    }
    historian->on_conflict = on_conflict;
    historian->context = conflict_context;
}

void districts_visit(struct districts *districts, const struct actor *actor,
                     const struct access *first, uint64_t first_serial, bool in_parallel) {
    struct round round = {districts, actor, first, first_serial};
    if (in_parallel) {
        if (districts->crew == NULL) {
            districts->crew = crew_new(DISTRICT_COUNT);
        }
        crew_run(districts->crew, visit_district, &round, DISTRICT_COUNT);
    }
    for (size_t number = 0; !in_parallel && number < DISTRICT_COUNT; number++) {
        visit_district(&round, number);
    }
    for (struct district *district = districts->all; district < districts->all + DISTRICT_COUNT;
         district++) {
        for (size_t i = 0; i < district->conflicts.count; i++) {
            const struct kept_conflict *kept = &district->conflicts.items[i];
            district->historian.on_conflict(
                district->historian.context,
                &(struct conflict){&kept->earlier, &kept->later, kept->address, kept->serial});
        }
        district->visits.count = district->conflicts.count = 0;
    }
}
