#include "checks/atomicity.h"

#include "checks/trails.h"

struct atomicity {
    struct order_watcher watcher;
    struct sections *sections;
    struct order *order;
    struct breaches *breaches;
    struct moment now;
    struct nests nests;
    struct trail_mixer mixer;
    /* By thread: the trails that it has picked up. */
    ARRAY(struct trails *) carried;
    /* By nest: the position of the latest way out that was found to lead back. */
    ARRAY(uint64_t) reported;
};

static struct trails **carried_by(struct atomicity *check, uint32_t thread) {
    ARRAY_REACH(check->carried, thread);
    return &check->carried.items[thread];
}

/* Posts what `at` passes on: the trails that its thread has picked up, and a fresh one for each
 * of its nests from `nest` outwards, short of those whose tribes include `receiver`. */
static void post_release(struct atomicity *check, struct moment at, uint32_t nest,
                         uint32_t receiver) {
    trails_post(&check->mixer, *carried_by(check, at.thread));
    for (size_t i = 0; i < check->mixer.inbox.count; i++) {
        check->mixer.inbox.items[i].last_outside = at;
    }
    for (; nest != NO_SECTION; nest = nest_outer(&check->nests, nest)) {
        if (receiver != NO_THREAD && nest_includes(&check->nests, nest, receiver)) {
            break;
        }
        ARRAY_PUSH(check->mixer.inbox, (struct trail){.nest = nest, .out = at});
    }
}

/* The innermost pending section of the trail's nest that was open at its way out. */
static uint32_t tightest_section(const struct atomicity *check, const struct trail *trail) {
    uint32_t tightest = NO_SECTION;
    for (enum section_kind kind = 0; kind < SECTION_KIND_COUNT; kind++) {
        uint32_t section =
            sections_innermost(check->sections, nest_owner(&check->nests, trail->nest), kind);
        /* The position comes first: a section that is only now opening has no nest yet. */
        while (section >= trail->nest &&
               (section_at(check->sections, section)->opened > trail->out.position ||
                !section_is_pending(check->sections, section) ||
                nest_of(&check->nests, section) != trail->nest)) {
            section = section_at(check->sections, section)->enclosing;
        }
        tightest = section >= trail->nest && section > tightest ? section : tightest;
    }
    return tightest;
}

static void note_return(struct atomicity *check, const struct trail *trail) {
    ARRAY_REACH(check->reported, trail->nest);
    if (check->reported.items[trail->nest] >= trail->out.position) {
        return;
    }
    check->reported.items[trail->nest] = trail->out.position;
    const uint32_t section = tightest_section(check, trail);
    if (section == NO_SECTION) {
        return;
    }
    const struct breach breach = {
        .kind = trail->through == NO_SECTION ? BREACH_OUT_AND_BACK : BREACH_CYCLE,
        .thread = trail->first_outside.thread,
        .section = section,
        .name = section_at(check->sections, section)->name,
        .other_name = section_at(check->sections, trail->through)->name,
        .moments = {section_opening(check->sections, section), trail->out, trail->first_outside,
                    trail->last_outside, check->now},
        .moment_count = MAX_BREACH_MOMENTS,
    };
    breaches_add(check->breaches, &breach);
}

/* The thread's own pending sections now have to wait for the sections whose trails it carries. */
static void note_predecessors(struct atomicity *check, uint32_t thread) {
    const struct trails *carried = *carried_by(check, thread);
    for (uint32_t nest = nests_innermost(&check->nests, thread);
         carried != NULL && nest != NO_SECTION && nest_owner(&check->nests, nest) == thread;
         nest = nest_outer(&check->nests, nest)) {
        for (size_t i = 0; i < carried->count; i++) {
            if (!nest_includes(&check->nests, nest,
                               nest_owner(&check->nests, carried->items[i].nest))) {
                ARRAY_PUSH(check->mixer.inbox, carried->items[i]);
            }
        }
        trails_precede(&check->mixer, nest);
    }
}

/* Empties the inbox into the thread. */
static void receive(struct atomicity *check, uint32_t thread) {
    trails_gather(&check->mixer);
    for (size_t i = 0; i < check->mixer.gathered.count; i++) {
        struct trail trail = check->mixer.gathered.items[i];
        const bool is_member = nest_includes(&check->nests, trail.nest, thread);
        /* A tribe child's step could move past the close, until the owner hears of it. */
        const bool may_escape =
            trail.through != NO_SECTION && nest_owner(&check->nests, trail.nest) != thread;
        if (!is_member || may_escape) {
            trail.first_outside = trail.has_left ? trail.first_outside : check->now;
            trail.has_left = true;
            ARRAY_PUSH(check->mixer.inbox, trail);
        } else if (trail.has_left) {
            note_return(check, &trail);
        }
    }
    if (check->mixer.inbox.count > 0) {
        trails_deliver(&check->mixer, carried_by(check, thread));
        note_predecessors(check, thread);
    }
}

static void on_release(struct order_watcher *watcher, uint32_t thread, struct trails **object) {
    struct atomicity *check = (struct atomicity *)watcher;
    /* By wf8, the open that follows a close is inside every enforced section that is pending. */
    const bool stays_inside =
        check->now.kind == EVENT_SECTION_CLOSE && check->sections->pending_claims == 0;
    post_release(check, check->now,
                 stays_inside ? NO_SECTION : nests_innermost(&check->nests, thread), NO_THREAD);
    trails_deliver(&check->mixer, object);
}

static void on_acquire(struct order_watcher *watcher, uint32_t thread,
                       const struct trails *object) {
    struct atomicity *check = (struct atomicity *)watcher;
    trails_post(&check->mixer, object);
    receive(check, thread);
}

static void on_forward(struct order_watcher *watcher, const struct trails *from,
                       struct trails **to) {
    struct atomicity *check = (struct atomicity *)watcher;
    trails_post(&check->mixer, from);
    trails_deliver(&check->mixer, to);
}

struct atomicity *atomicity_new(struct sections *sections, struct order *order,
                                struct breaches *breaches) {
    struct atomicity *check = must_allocate(1, sizeof *check);
    check->watcher = (struct order_watcher){on_release, on_acquire, on_forward};
    check->sections = sections;
    check->nests.sections = sections;
    check->mixer.nests = &check->nests;
    check->order = order;
    check->breaches = breaches;
    order_watch(order, &check->watcher);
    return check;
}

void atomicity_free(struct atomicity *check) {
    order_watch(check->order, NULL);
    for (size_t i = 0; i < check->carried.count; i++) {
        free(check->carried.items[i]);
    }
    free(check->carried.items);
    free(check->reported.items);
    trail_mixer_free(&check->mixer);
    nests_free(&check->nests);
    free(check);
}

void atomicity_at(struct atomicity *check, const struct event *event) {
    check->now = moment_of(event);
}

void atomicity_open(struct atomicity *check, uint32_t section) {
    nests_open(&check->nests, section);
}

void atomicity_close(struct atomicity *check, uint32_t section) {
    nests_close(&check->nests, section, check->now.position);
    const uint32_t nest = nest_of(&check->nests, section);
    if (!nest_is_pending(&check->nests, nest)) {
        trails_settle(&check->mixer, nest);
    }
}

void atomicity_fork(struct atomicity *check, uint32_t thread, uint32_t child) {
    nests_fork(&check->nests, thread, child);
    post_release(check, check->now, NO_SECTION, NO_THREAD);
    trails_deliver(&check->mixer, carried_by(check, child));
}

void atomicity_join(struct atomicity *check, uint32_t thread, uint32_t joined) {
    const struct moment end = {check->now.position, joined, NO_SITE, EVENT_END};
    post_release(check, end, nests_innermost(&check->nests, joined), thread);
    receive(check, thread);
}
