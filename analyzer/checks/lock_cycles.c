#include "checks/lock_cycles.h"

enum { LONGEST_CYCLE = 128, BASE_EFFORT = 4 << 20, EFFORT_PER_EDGE = 16 };

/* From a held lock to the one that a dependency asks for. */
struct edge {
    uint64_t held;
    uint64_t wanted;
    uint32_t dependency;
};

struct node {
    ARRAY(struct edge) edges;
    uint32_t ways_in;
};

struct link {
    const struct edge *edge;
    const struct witness *witness;
    uint32_t chain;
};

struct search {
    const struct lock_order *order;
    const struct describer *describer;
    /* By lock. */
    struct node *nodes;
    size_t edge_count;
    size_t effort;
    struct link path[LONGEST_CYCLE];
    /* The pairs of sites, holding and asking, that are part of a finding. */
    struct pair_table reported;
};

static void build_graph(struct search *search) {
    const struct lock_order *order = search->order;
    for (uint32_t i = 0; i < order->keys.pairs.count; i++) {
        const struct pair key = order->keys.pairs.items[i];
        for (uint32_t chain = (uint32_t)key.first; chain != EMPTY_CHAIN; search->edge_count++) {
            const uint64_t held = chain_pop(order, &chain);
            ARRAY_PUSH(search->nodes[grip_lock(held)].edges, (struct edge){held, key.second, i});
            search->nodes[grip_lock(key.second)].ways_in++;
        }
    }
}

/* Removes the locks that no cycle leads to. In most programs that is all of them. */
static void peel_graph(struct search *search) {
    ARRAY(uint32_t) sources = {0};
    for (uint32_t lock = 0; lock < search->order->lives->all.count; lock++) {
        if (search->nodes[lock].ways_in == 0) {
            ARRAY_PUSH(sources, lock);
        }
    }
    while (sources.count > 0) {
        struct node *node = &search->nodes[sources.items[--sources.count]];
        for (; node->edges.count > 0; node->edges.count--) {
            const uint32_t next = grip_lock(node->edges.items[node->edges.count - 1].wanted);
            if (--search->nodes[next].ways_in == 0) {
                ARRAY_PUSH(sources, next);
            }
        }
    }
    free(sources.items);
}

static const struct lock_life *life_of(const struct search *search, uint64_t grip) {
    return lock_life_at(search->order->lives, grip_lock(grip));
}

static bool is_section(const struct search *search, uint64_t grip) {
    return life_of(search, grip)->example.detail == TH_SECTION;
}

static bool blocks(uint64_t one, uint64_t other) {
    return grip_lock(one) == grip_lock(other) && (one & other & 1) == 0;
}

/* Sections of different tribes may or may not exclude each other, so all count as a gate. */
static bool share_gate(const struct search *search, uint32_t one, uint32_t other) {
    while (one != EMPTY_CHAIN) {
        const uint64_t grip = chain_pop(search->order, &one);
        for (uint32_t rest = other; rest != EMPTY_CHAIN;) {
            const uint64_t rival = chain_pop(search->order, &rest);
            if (blocks(grip, rival) || (is_section(search, grip) && is_section(search, rival))) {
                return true;
            }
        }
    }
    return false;
}

static bool may_coincide(const struct witness *one, const struct witness *other) {
    return one->step.thread != other->step.thread &&
           !clock_knows(&one->segment->clock, other->segment->epoch) &&
           !clock_knows(&other->segment->clock, one->segment->epoch);
}

static uint32_t holding_site(const struct search *search, const struct link *link) {
    const uint64_t address = life_of(search, link->edge->held)->example.address;
    for (uint32_t set = link->witness->step.locks; set != NO_LOCKS;) {
        const struct hold hold = held_pop(&search->order->run->held, &set);
        if (hold.address == address) {
            return hold.site;
        }
    }
    return link->witness->section_site;
}

static bool fits(const struct search *search, const struct link *link, size_t length) {
    for (size_t i = 0; i < length; i++) {
        if (!may_coincide(search->path[i].witness, link->witness)) {
            return false;
        }
    }
    return length > 0 || pair_table_find(&search->reported, holding_site(search, link),
                                         link->witness->step.site) == NO_PAIR;
}

static bool spend_effort(struct search *search) {
    search->effort -= search->effort > 0;
    return search->effort > 0;
}

/* Puts the edge after `length` links, and goes on. Returns the length of a cycle, or 0. */
// NOLINTNEXTLINE(misc-no-recursion): at most LONGEST_CYCLE deep.
static size_t follow(struct search *search, const struct edge *edge, size_t length, size_t limit) {
    const bool closes = length > 0 && blocks(edge->wanted, search->path[0].edge->held);
    if (!closes && length + 1 == limit) {
        return 0;
    }
    const uint32_t chain = (uint32_t)search->order->keys.pairs.items[edge->dependency].first;
    for (size_t i = 0; i < length; i++) {
        if (share_gate(search, search->path[i].chain, chain)) {
            return 0;
        }
    }
    const struct dependency *dependency = &search->order->dependencies.items[edge->dependency];
    const struct node *next = &search->nodes[grip_lock(edge->wanted)];
    for (size_t i = 0; i < dependency->witness_count; i++) {
        search->path[length] = (struct link){edge, &dependency->witnesses[i], chain};
        if (!fits(search, &search->path[length], length)) {
            continue;
        }
        size_t found = closes ? length + 1 : 0;
        for (size_t j = 0; found == 0 && j < next->edges.count && spend_effort(search); j++) {
            if (blocks(edge->wanted, next->edges.items[j].held)) {
                found = follow(search, &next->edges.items[j], length + 1, limit);
            }
        }
        if (found > 0) {
            return found;
        }
    }
    return 0;
}

static const char *explain_link(const struct search *search, const struct link *link) {
    const struct describer *describer = search->describer;
    return report_text(describer->report, "%s takes %s while holding %s",
                       describe_thread(describer, link->witness->step.thread),
                       explain_lock(describer, life_of(search, link->edge->wanted)),
                       explain_lock(describer, life_of(search, link->edge->held)));
}

static void report_cycle(struct search *search, size_t length) {
    const struct describer *describer = search->describer;
    const char **notes = report_allocate(describer->report, length, sizeof *notes);
    struct step steps[LONGEST_CYCLE];
    struct finding finding = {.kind = FINDING_LOCK_ORDER, .count = 1};
    struct pair_table distinct = {0};
    for (size_t i = 0; i < length; i++) {
        const struct link *link = &search->path[i];
        const uint32_t held_at = holding_site(search, link);
        steps[i] = link->witness->step;
        notes[i] = explain_link(search, link);
        pair_table_intern(&search->reported, held_at, steps[i].site);
        pair_table_intern(&distinct, fingerprint_call(describer, held_at),
                          fingerprint_call(describer, steps[i].site));
    }
    /* The id depends neither on where the cycle starts nor on how often it passes the same code. */
    for (size_t i = 0; i < distinct.pairs.count; i++) {
        finding.id +=
            fingerprint_number(distinct.pairs.items[i].first, distinct.pairs.items[i].second);
    }
    pair_table_free(&distinct);
    if (length == 2) {
        finding.summary = report_text(describer->report, "%s, and %s", notes[0], notes[1]);
    } else {
        finding.summary =
            report_text(describer->report, "%s, in a cycle of %zu locks", notes[0], length);
        finding.notes = notes;
        finding.note_count = length;
    }
    report_steps(describer, search->order->run, finding, steps, length);
}

static void search_up_to(struct search *search, size_t limit) {
    search->effort = BASE_EFFORT + EFFORT_PER_EDGE * search->edge_count;
    for (size_t lock = 0; lock < search->order->lives->all.count; lock++) {
        const struct node *node = &search->nodes[lock];
        for (size_t i = 0; i < node->edges.count && search->effort > 0; i++) {
            const size_t length = follow(search, &node->edges.items[i], 0, limit);
            if (length > 0) {
                report_cycle(search, length);
            }
        }
    }
}

void lock_cycles_report(const struct lock_order *order, const struct describer *describer) {
    /* Short cycles first: they are easier to read, and they spare the search for long ones. */
    static const size_t limits[] = {2, 3, LONGEST_CYCLE};
    if (order->dependencies.count == 0) {
        return;
    }
    struct search search = {.order = order,
                            .describer = describer,
                            .nodes = must_allocate(order->lives->all.count, sizeof(struct node))};
    build_graph(&search);
    peel_graph(&search);
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        search_up_to(&search, limits[i]);
    }
    if (search.effort == 0) {
        report_warn(describer->report, "the order of locks is too tangled to search completely, "
                                       "so a lock-order finding may be missing");
    }
    for (size_t lock = 0; lock < order->lives->all.count; lock++) {
        free(search.nodes[lock].edges.items);
    }
    free(search.nodes);
    pair_table_free(&search.reported);
}
