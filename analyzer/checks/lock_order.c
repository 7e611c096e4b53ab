#include "checks/lock_order.h"

#include "checks/lock_pruning.h"

enum { FIRST_WITNESSES = 4, MOST_WITNESSES = 8, FEWEST_TO_PRUNE = 1024 };
/* Of a thread that holds more locks than twice this, the oldest and the newest count. */
enum { HOLDS_AT_EACH_END = 8 };

struct ordered_thread {
    /* NULL until it is needed. */
    struct segment *segment;
    /* The innermost section that it was forked in, directly or not. */
    uint32_t reach;
};

void lock_order_init(struct lock_order *order, struct run *run, struct lock_lives *lives,
                     const struct sections *sections) {
    *order =
        (struct lock_order){.run = run, .lives = lives, .sections = sections, .order = order_new()};
}

static void drop_segment(struct segment **segment) {
    if (*segment != NULL && --(*segment)->uses == 0) {
        clock_free(&(*segment)->clock);
        free(*segment);
    }
    *segment = NULL;
}

void dependency_free(struct dependency *dependency) {
    for (size_t i = 0; i < dependency->witness_count; i++) {
        drop_segment(&dependency->witnesses[i].segment);
    }
    free(dependency->witnesses);
}

void lock_order_free(struct lock_order *order) {
    for (size_t i = 0; i < order->threads.count; i++) {
        drop_segment(&order->threads.items[i].segment);
    }
    for (size_t i = 0; i < order->dependencies.count; i++) {
        dependency_free(&order->dependencies.items[i]);
    }
    free(order->dependencies.items);
    free(order->threads.items);
    pair_table_free(&order->chains);
    pair_table_free(&order->keys);
    order_free(order->order);
}

static struct ordered_thread *thread_at(struct lock_order *order, uint32_t thread) {
    ARRAY_REACH(order->threads, thread);
    return &order->threads.items[thread];
}

static struct segment *segment_of(struct lock_order *order, uint32_t thread) {
    struct segment **segment = &thread_at(order, thread)->segment;
    if (*segment == NULL) {
        *segment = must_allocate(1, sizeof **segment);
        (*segment)->epoch = order_now(order->order, thread);
        (*segment)->uses = 1;
        clock_join(&(*segment)->clock, order_clock(order->order, thread));
    }
    return *segment;
}

/* The outermost sections of threads with one reach exclude each other, like one lock. */
static struct hold section_lock(struct lock_order *order, uint32_t thread, uint32_t site) {
    return (struct hold){TH_ADDRESS_LIMIT + 1 + thread_at(order, thread)->reach, site, TH_SECTION};
}

static uint64_t grip(struct lock_order *order, struct hold hold) {
    const uint32_t lock = lock_life_borrow(order->lives, hold);
    lock_life_at(order->lives, lock)->is_nested = true;
    return grip_of(lock, hold.detail);
}

static uint32_t extend(struct lock_order *order, uint32_t chain, struct hold hold) {
    return 1 + pair_table_intern(&order->chains, chain, grip(order, hold));
}

/* NULL if the segment is known already. */
static struct witness *place_witness(struct dependency *dependency, const struct segment *segment) {
    for (size_t i = 0; i < dependency->witness_count; i++) {
        if (dependency->witnesses[i].segment == segment) {
            return NULL;
        }
    }
    if (dependency->witness_count < MOST_WITNESSES) {
        dependency->witnesses = must_resize(dependency->witnesses, ++dependency->witness_count,
                                            sizeof *dependency->witnesses);
        return &dependency->witnesses[dependency->witness_count - 1];
    }
    const uint32_t turn = dependency->replacements++ % (MOST_WITNESSES - FIRST_WITNESSES);
    struct witness *replaced = &dependency->witnesses[FIRST_WITNESSES + turn];
    drop_segment(&replaced->segment);
    return replaced;
}

static void ask_for(struct lock_order *order, uint32_t thread, struct hold wanted,
                    uint32_t section) {
    if (order->dependencies.count > order->next_pruning + FEWEST_TO_PRUNE) {
        prune_lock_order(order);
        order->next_pruning = 2 * order->dependencies.count + order->lives->all.count / 8;
    }
    size_t count = 0;
    const struct hold *holds = held_by(&order->run->held, thread, &count);
    const uint32_t section_site =
        section != NO_SECTION ? section_at(order->sections, section)->site : NO_SITE;
    uint32_t chain = section != NO_SECTION
                         ? extend(order, EMPTY_CHAIN, section_lock(order, thread, section_site))
                         : EMPTY_CHAIN;
    for (size_t i = 0; i < count; i++) {
        if (i < HOLDS_AT_EACH_END || count - i <= HOLDS_AT_EACH_END) {
            chain = extend(order, chain, holds[i]);
        }
    }
    const uint32_t number = pair_table_intern(&order->keys, chain, grip(order, wanted));
    ARRAY_REACH(order->dependencies, number);
    struct segment *segment = segment_of(order, thread);
    struct witness *witness = place_witness(&order->dependencies.items[number], segment);
    if (witness != NULL) {
        const char *op = wanted.detail == TH_SECTION ? "open" : "lock";
        *witness =
            (struct witness){step_of(order->run, op, thread, wanted.site), section_site, segment};
        segment->uses++;
    }
}

static void take(struct lock_order *order, const struct event *event) {
    const uint32_t thread = event->thread;
    size_t count = 0;
    held_by(&order->run->held, thread, &count);
    const uint32_t section = order->sections->pending.count > 0
                                 ? sections_innermost(order->sections, thread, SECTION_ENFORCED)
                                 : NO_SECTION;
    if (event->kind == EVENT_SECTION_OPEN) {
        if (count > 0 && section == NO_SECTION) {
            ask_for(order, thread, section_lock(order, thread, event->site), NO_SECTION);
        }
    } else if ((count > 0 || section != NO_SECTION) && (event->detail & TH_TRIED) == 0 &&
               held_find(&order->run->held, thread, event->address) == NULL) {
        ask_for(order, thread, (struct hold){event->address, event->site, event->detail}, section);
    }
}

static void fork_thread(struct lock_order *order, uint32_t parent, uint32_t child) {
    const uint32_t section = sections_innermost(order->sections, parent, SECTION_ENFORCED);
    const uint32_t reach = section != NO_SECTION ? section : thread_at(order, parent)->reach;
    thread_at(order, child)->reach = reach;
    order_fork(order->order, parent, child);
}

void lock_order_event(struct lock_order *order, const struct event *event) {
    const uint32_t other = (uint32_t)event->value;
    switch (event->kind) {
    case EVENT_LOCK:
    case EVENT_SECTION_OPEN:
        take(order, event);
        return;
    case EVENT_FORK:
        fork_thread(order, event->thread, other);
        break;
    case EVENT_JOIN:
        /* A thread that did nothing here has yet to learn what it passes on from its fork. */
        order_step(order->order, other);
        order_join(order->order, event->thread, other);
        if (order->run->joins_once) {
            order_forget(order->order, other);
        }
        break;
    case EVENT_DETACH:
        order_forget(order->order, other);
        return;
    case EVENT_END:
        order_end(order->order, event->thread);
        break;
    default:
        return;
    }
    drop_segment(&thread_at(order, event->thread)->segment);
}
