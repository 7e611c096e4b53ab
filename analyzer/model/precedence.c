#include "model/precedence.h"

/* Uses of one object commute if they are of the same kind, other than USE_ALONE. */
enum use { USE_ALONE, USE_SHARED, USE_PUBLISH, USE_OBSERVE };

/* The latest two runs of uses that commute, with each thread's last step in them. */
struct object_uses {
    enum use use;
    ARRAY(uint32_t) runs[2];
    unsigned current;
};

void precedence_init(struct precedence *graph) {
    *graph = (struct precedence){.nests.sections = &graph->sections};
    ARRAY_REACH(graph->steps, NO_STEP);
    ARRAY_REACH(graph->edges, NO_EDGE);
}

void precedence_free(struct precedence *graph) {
    for (size_t i = 0; i < graph->objects.count; i++) {
        free(graph->objects.items[i].runs[0].items);
        free(graph->objects.items[i].runs[1].items);
    }
    free(graph->objects.items);
    free(graph->worklist.items);
    pair_table_free(&graph->object_numbers);
    held_free(&graph->held);
    free(graph->nest_steps.items);
    free(graph->latest.items);
    nests_free(&graph->nests);
    sections_free(&graph->sections);
    free(graph->edges.items);
    free(graph->steps.items);
}

static uint32_t current_step(const struct precedence *graph) {
    return (uint32_t)graph->steps.count - 1;
}

static uint32_t thread_at(const struct precedence *graph, uint32_t step) {
    return graph->steps.items[step].thread;
}

static void add_edge(struct precedence *graph, uint32_t from, uint32_t to) {
    struct step *steps = graph->steps.items;
    ARRAY_PUSH(graph->edges, (struct edge){from, to, steps[from].first_out, steps[to].first_in});
    steps[from].first_out = steps[to].first_in = (uint32_t)graph->edges.count - 1;
    steps[to].predecessors++;
}

/* Makes `from` precede the current step. */
static void follow(struct precedence *graph, uint32_t from) {
    if (from != NO_STEP && from != current_step(graph)) {
        add_edge(graph, from, current_step(graph));
    }
}

static uint32_t *latest_of(struct precedence *graph, uint32_t thread) {
    ARRAY_REACH(graph->latest, thread);
    return &graph->latest.items[thread];
}

static void use_object(struct precedence *graph, uint64_t address, enum use use) {
    const uint32_t number = pair_table_intern(&graph->object_numbers, address, 0);
    ARRAY_REACH(graph->objects, number);
    struct object_uses *object = &graph->objects.items[number];
    if (use == USE_ALONE || use != object->use) {
        object->use = use;
        object->current = !object->current;
        object->runs[object->current].count = 0;
    }
    const uint32_t step = current_step(graph);
    const __typeof__(*object->runs) *previous = &object->runs[!object->current];
    __typeof__(*object->runs) *run = &object->runs[object->current];
    size_t own = 0;
    while (own < run->count && thread_at(graph, run->items[own]) != thread_at(graph, step)) {
        own++;
    }
    for (size_t i = 0; own == run->count && i < previous->count; i++) {
        follow(graph, previous->items[i]);
    }
    ARRAY_REACH(*run, own);
    run->items[own] = step;
}

static enum use use_of(struct hold hold) {
    return (hold.detail & TH_SHARED) != 0 ? USE_SHARED : USE_ALONE;
}

/* Consecutive enforced opens are ordered by sw. In a serial trace, keeping their order also keeps
 * each close before the later concurrent opens. */
static void open_section(struct precedence *graph, const struct event *event) {
    const uint32_t step = current_step(graph);
    if (event->kind == EVENT_SECTION_OPEN) {
        follow(graph, graph->latest_enforced_open);
        graph->latest_enforced_open = step;
    }
    const uint32_t section = sections_open(&graph->sections, event, NO_TIME);
    nests_open(&graph->nests, section);
    ARRAY_REACH(graph->nest_steps, section);
    graph->nest_steps.items[section].open = step;
    graph->steps.items[step].opens =
        nest_of(&graph->nests, section) == section ? section : NO_SECTION;
}

static void close_section(struct precedence *graph, uint32_t section, uint64_t position) {
    sections_close(&graph->sections, section, position, NO_TIME);
    nests_close(&graph->nests, section, position);
    const uint32_t nest = nest_of(&graph->nests, section);
    if (!nest_is_pending(&graph->nests, nest)) {
        graph->steps.items[current_step(graph)].closes = nest;
        graph->nest_steps.items[nest].close = current_step(graph);
    }
}

static void use_lock(struct precedence *graph, const struct event *event) {
    struct hold hold = {.address = event->address, .detail = event->detail};
    if (event->kind == EVENT_LOCK) {
        held_add(&graph->held, event->thread, hold);
    } else {
        held_remove(&graph->held, event->thread, event->address, &hold);
    }
    use_object(graph, event->address, use_of(hold));
}

static void follow_join(struct precedence *graph, uint32_t joined) {
    const uint32_t last = *latest_of(graph, joined);
    follow(graph, thread_at(graph, last) == joined ? last : NO_STEP);
}

void precedence_add(struct precedence *graph, const struct event *event) {
    ARRAY_PUSH(graph->steps, (struct step){.position = event->position, .thread = event->thread});
    follow(graph, *latest_of(graph, event->thread));
    *latest_of(graph, event->thread) = current_step(graph);
    switch (event->kind) {
    case EVENT_FORK:
        *latest_of(graph, (uint32_t)event->value) = current_step(graph);
        nests_fork(&graph->nests, event->thread, (uint32_t)event->value);
        ancestry_add_fork(&graph->sections.ancestry, event, 0, false);
        break;
    case EVENT_JOIN:
        follow_join(graph, (uint32_t)event->value);
        break;
    case EVENT_SECTION_OPEN:
    case EVENT_CLAIM_OPEN:
        open_section(graph, event);
        break;
    case EVENT_SECTION_CLOSE:
    case EVENT_CLAIM_CLOSE:
        close_section(graph, sections_ended_by(&graph->sections, event), event->position);
        break;
    case EVENT_LOCK:
    case EVENT_UNLOCK:
        use_lock(graph, event);
        break;
    case EVENT_END:
        for (struct hold hold; held_remove_newest(&graph->held, event->thread, &hold);) {
            use_object(graph, hold.address, use_of(hold));
        }
        break;
    case EVENT_RELEASE:
    case EVENT_ACQUIRE:
        use_object(graph, event->address, event->kind == EVENT_RELEASE ? USE_PUBLISH : USE_OBSERVE);
        break;
    case EVENT_INIT:
    case EVENT_BARRIER_ARRIVE:
    case EVENT_BARRIER_LEAVE:
        use_object(graph, event->address, USE_ALONE);
        break;
    default:
        break;
    }
}

/* Searches back from the close. Nests that opened later already have their needs at their opens. */
static void move_needs_to_open(struct precedence *graph, uint32_t nest) {
    const struct nest_steps range = graph->nest_steps.items[nest];
    graph->worklist.count = 0;
    ARRAY_PUSH(graph->worklist, range.close);
    while (graph->worklist.count > 0) {
        const uint32_t step = graph->worklist.items[--graph->worklist.count];
        for (uint32_t edge = graph->steps.items[step].first_in; edge != NO_EDGE;
             edge = graph->edges.items[edge].next_in) {
            const uint32_t from = graph->edges.items[edge].from;
            struct step *need = &graph->steps.items[from];
            if (need->needed_by == nest) {
                continue;
            }
            need->needed_by = nest;
            if (!nest_includes(&graph->nests, nest, need->thread)) {
                add_edge(graph, from, range.open);
            } else if (from > range.open) {
                ARRAY_PUSH(graph->worklist,
                           need->closes > nest ? graph->nest_steps.items[need->closes].open : from);
            }
        }
    }
}

void precedence_finish(struct precedence *graph) {
    for (size_t nest = graph->nest_steps.count; nest-- > 0;) {
        if (graph->nest_steps.items[nest].close != NO_STEP) {
            move_needs_to_open(graph, (uint32_t)nest);
        }
    }
}
