#include "checks/well_formed.h"

void well_formed_free(struct well_formed *check) {
    free(check->lives.items);
    pair_table_free(&check->openers);
    free(check->closes.items);
}

static void record(struct well_formed *check, const struct breach *breach) {
    if (check->breaches != NULL) {
        breaches_add(check->breaches, breach);
    }
}

static void note(struct well_formed *check, struct breach breach, const struct event *event,
                 struct moment at_odds_with) {
    breach.moments[0] = moment_of(event);
    breach.moments[1] = at_odds_with;
    breach.moment_count = 2;
    record(check, &breach);
}

static void note_thread(struct well_formed *check, enum breach_kind kind, uint32_t thread,
                        const struct event *event, struct moment at_odds_with) {
    note(check, (struct breach){.kind = kind, .thread = thread}, event, at_odds_with);
}

/* The event is at odds with the section's open. */
static void note_section(struct well_formed *check, enum breach_kind kind, uint32_t section,
                         const struct event *event) {
    const struct section *subject = section_at(check->sections, section);
    const struct breach breach = {
        .kind = kind, .thread = subject->owner, .name = subject->name, .other_name = event->name};
    note(check, breach, event, section_opening(check->sections, section));
}

static enum breach_kind unseen_fork(const struct well_formed *check) {
    return check->sight != NULL ? BREACH_FORK_UNSEEN : BREACH_FORK_UNORDERED;
}

static void check_life(struct well_formed *check, const struct event *event) {
    ARRAY_REACH(check->lives, event->thread);
    struct life *life = &check->lives.items[event->thread];
    if (!life->has_events) {
        life->has_events = true;
        life->first_event = moment_of(event);
    }
    if (life->is_joined && !life->is_running) {
        note_thread(check, BREACH_ACTED_AFTER_JOIN, event->thread, event, life->join);
    }
    life->is_running = true;
}

static void check_fork(struct well_formed *check, const struct event *event) {
    const uint32_t child = (uint32_t)event->value;
    ARRAY_REACH(check->lives, child);
    struct life *life = &check->lives.items[child];
    const struct fork *earlier = ancestry_fork_of(&check->sections->ancestry, child);
    if (earlier != NULL) {
        note_thread(check, BREACH_FORKED_TWICE, child, event, earlier->at);
    }
    if (life->has_events) {
        note_thread(check, BREACH_FORKED_LATE, child, event, life->first_event);
    }
    if (life->is_joined) {
        note_thread(check, BREACH_FORKED_AFTER_JOIN, child, event, life->join);
        note_thread(check, unseen_fork(check), child, event, life->join);
        life->fork_is_unseen = true;
    }
}

static bool sees(struct well_formed *check, const struct event *join, const struct fork *fork) {
    return check->sight != NULL ? sight_has_seen(check->sight, join->thread, fork->at)
                                : clock_knows(order_clock(check->order, join->thread), fork->epoch);
}

static void check_join(struct well_formed *check, const struct event *event) {
    const uint32_t joined = (uint32_t)event->value;
    ARRAY_REACH(check->lives, joined);
    struct life *life = &check->lives.items[joined];
    if (joined == event->thread) {
        note_thread(check, BREACH_ACTED_AFTER_JOIN, joined, event, moment_of(event));
    }
    const uint32_t pending = sections_innermost(check->sections, joined, SECTION_ENFORCED);
    if (pending != NO_SECTION) {
        note_section(check, BREACH_JOINED_IN_SECTION, pending, event);
    }
    const struct ancestry *ancestry = &check->sections->ancestry;
    for (const struct fork *fork = ancestry_fork_of(ancestry, joined);
         fork != NULL && !life->fork_is_unseen; fork = ancestry_previous(ancestry, fork)) {
        if (*check->mode == TH_MODE_FULL && !sees(check, event, fork)) {
            note_thread(check, unseen_fork(check), joined, event, fork->at);
            life->fork_is_unseen = true;
        }
    }
    life->is_joined = true;
    life->is_running = false;
    life->join = moment_of(event);
}

static void check_open(struct well_formed *check, const struct event *event) {
    if (check->names_are_unique) {
        pair_table_intern(&check->openers, event->name, event->thread);
        const uint32_t namesake = sections_named(check->sections, event->name);
        if (namesake != NO_SECTION) {
            note_section(check, BREACH_OPENED_TWICE, namesake, event);
        }
        if (section_is_pending(check->sections, namesake)) {
            return;
        }
    }
    const struct life *life = &check->lives.items[event->thread];
    if (life->is_joined) {
        const struct breach breach = {
            .kind = BREACH_OPENED_AFTER_JOIN, .thread = event->thread, .name = event->name};
        note(check, breach, event, life->join);
    }
    /* Until wf8 first breaks, the latest pending section is a subsection of all the others. */
    const uint32_t latest = sections_latest_pending(check->sections);
    if (latest != NO_SECTION && !tribe_includes(check->sections, latest, event->thread)) {
        note_section(check, BREACH_OVERLAP, latest, event);
    }
}

static void note_unopened(struct well_formed *check, const struct event *close) {
    const struct breach breach = {
        .kind = BREACH_CLOSED_UNOPENED, .moments = {moment_of(close)}, .moment_count = 1};
    record(check, &breach);
}

static void check_named_close(struct well_formed *check, const struct event *event,
                              uint32_t section) {
    ARRAY_REACH(check->closes, event->name);
    struct moment *first = &check->closes.items[event->name];
    if (first->kind == EVENT_SECTION_CLOSE) {
        note(check, (struct breach){.kind = BREACH_CLOSED_TWICE, .name = event->name}, event,
             *first);
    } else {
        *first = moment_of(event);
    }
    if (section != NO_SECTION &&
        pair_table_find(&check->openers, event->name, event->thread) == NO_PAIR) {
        note_section(check, BREACH_CLOSED_BY_STRANGER, section, event);
    }
    if (section_is_pending(check->sections, section)) {
        const uint32_t inner = sections_innermost(
            check->sections, section_at(check->sections, section)->owner, SECTION_ENFORCED);
        if (inner != section) {
            const struct breach breach = {.kind = BREACH_CLOSED_AROUND_PENDING,
                                          .name = event->name,
                                          .other_name = section_at(check->sections, inner)->name};
            note(check, breach, event, section_opening(check->sections, inner));
        }
    }
}

static void check_close(struct well_formed *check, const struct event *event) {
    const uint32_t section = sections_ended_by(check->sections, event);
    const bool is_claim = event->kind == EVENT_CLAIM_CLOSE;
    /* A process forked inside a claim records only its close. */
    if (section == NO_SECTION && (check->names_are_unique || !is_claim)) {
        note_unopened(check, event);
    }
    if (check->names_are_unique && !is_claim) {
        check_named_close(check, event, section);
    }
}

void well_formed_check(struct well_formed *check, const struct event *event) {
    check_life(check, event);
    switch (event->kind) {
    case EVENT_FORK:
        check_fork(check, event);
        break;
    case EVENT_JOIN:
        check_join(check, event);
        break;
    case EVENT_SECTION_OPEN:
        check_open(check, event);
        break;
    case EVENT_SECTION_CLOSE:
    case EVENT_CLAIM_CLOSE:
        check_close(check, event);
        break;
    default:
        break;
    }
}
