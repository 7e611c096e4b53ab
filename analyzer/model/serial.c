/* A topological sort that takes the earliest step that is ready and allowed. */
#include "model/serial.h"

/* A section that never closes admits no outsider ever after, so its open goes last. */
#define LAST_RESORT (1ULL << 32)

struct running_nest {
    uint32_t nest;
    /* The ready steps that it keeps out start here in `parked`. */
    size_t first_parked;
};

struct scheduler {
    struct precedence *graph;
    /* A binary min-heap of steps, some marked LAST_RESORT. */
    ARRAY(uint64_t) ready;
    ARRAY(uint32_t) parked;
    /* Innermost last. That one is open; others may have closed. */
    ARRAY(struct running_nest) running;
    bool *nest_has_closed;
    bool *is_placed;
};

static void make_ready(struct scheduler *scheduler, uint32_t step) {
    const uint32_t opens = scheduler->graph->steps.items[step].opens;
    const bool is_endless = opens != NO_SECTION && nest_is_pending(&scheduler->graph->nests, opens);
    const uint64_t key = step | (is_endless ? LAST_RESORT : 0);
    size_t at = scheduler->ready.count;
    ARRAY_PUSH(scheduler->ready, key);
    for (uint64_t *heap = scheduler->ready.items; at > 0 && heap[(at - 1) / 2] > key;
         at = (at - 1) / 2) {
        heap[at] = heap[(at - 1) / 2];
    }
    scheduler->ready.items[at] = key;
}

static uint32_t take_ready(struct scheduler *scheduler) {
    uint64_t *heap = scheduler->ready.items;
    const uint64_t first = heap[0];
    const size_t count = --scheduler->ready.count;
    size_t at = 0;
    for (size_t child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && heap[child + 1] < heap[child];
        if (heap[count] <= heap[child]) {
            break;
        }
        heap[at] = heap[child];
    }
    heap[at] = heap[count];
    return (uint32_t)first;
}

static uint32_t innermost_running(const struct scheduler *scheduler) {
    const size_t count = scheduler->running.count;
    return count > 0 ? scheduler->running.items[count - 1].nest : NO_SECTION;
}

static void close_nest(struct scheduler *scheduler, uint32_t nest) {
    scheduler->nest_has_closed[nest] = true;
    while (scheduler->nest_has_closed[innermost_running(scheduler)]) {
        const size_t first = scheduler->running.items[--scheduler->running.count].first_parked;
        while (scheduler->parked.count > first) {
            make_ready(scheduler, scheduler->parked.items[--scheduler->parked.count]);
        }
    }
}

static void place(struct scheduler *scheduler, uint32_t number, struct serial_order *order) {
    struct precedence *graph = scheduler->graph;
    const struct step *step = &graph->steps.items[number];
    ARRAY_PUSH(order->positions, step->position);
    scheduler->is_placed[number] = true;
    if (step->opens != NO_SECTION) {
        ARRAY_PUSH(scheduler->running, (struct running_nest){step->opens, scheduler->parked.count});
    }
    if (step->closes != NO_SECTION) {
        close_nest(scheduler, step->closes);
    }
    for (uint32_t edge = step->first_out; edge != NO_EDGE;
         edge = graph->edges.items[edge].next_out) {
        const uint32_t successor = graph->edges.items[edge].to;
        if (--graph->steps.items[successor].predecessors == 0) {
            make_ready(scheduler, successor);
        }
    }
}

/* With no nest running, the earliest step left is an open, as only opens wait for later steps. */
static void name_obstacle(const struct scheduler *scheduler, struct serial_order *order) {
    struct precedence *graph = scheduler->graph;
    uint32_t nest = innermost_running(scheduler);
    for (size_t i = NO_STEP + 1; i < graph->steps.count && order->outsider == 0; i++) {
        const struct step *step = &graph->steps.items[i];
        if (scheduler->is_placed[i]) {
            continue;
        }
        nest = nest != NO_SECTION ? nest : step->opens;
        order->open = section_at(&graph->sections, nest)->opened;
        order->never_closes = nest_is_pending(&graph->nests, nest);
        order->outsider = nest_includes(&graph->nests, nest, step->thread) ? 0 : step->position;
    }
}

bool serial_order_find(struct precedence *graph, struct serial_order *order) {
    *order = (struct serial_order){0};
    struct scheduler scheduler = {
        .graph = graph,
        .nest_has_closed = must_allocate(graph->sections.all.count + 1, sizeof(bool)),
        .is_placed = must_allocate(graph->steps.count, sizeof(bool)),
    };
    for (uint32_t step = NO_STEP + 1; step < graph->steps.count; step++) {
        if (graph->steps.items[step].predecessors == 0) {
            make_ready(&scheduler, step);
        }
    }
    while (scheduler.ready.count > 0) {
        const uint32_t step = take_ready(&scheduler);
        const uint32_t nest = innermost_running(&scheduler);
        if (nest == NO_SECTION ||
            nest_includes(&graph->nests, nest, graph->steps.items[step].thread)) {
            place(&scheduler, step, order);
        } else {
            ARRAY_PUSH(scheduler.parked, step);
        }
    }
    const bool is_whole = order->positions.count == graph->steps.count - 1;
    if (!is_whole) {
        name_obstacle(&scheduler, order);
    }
    free(scheduler.ready.items);
    free(scheduler.parked.items);
    free(scheduler.running.items);
    free(scheduler.nest_has_closed);
    free(scheduler.is_placed);
    return is_whole;
}
