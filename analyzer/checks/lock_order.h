/* Which locks were asked for while which others were held. lock_cycles.h looks for cycles in it. */
#ifndef TRACEHOOK_CHECKS_LOCK_ORDER_H
#define TRACEHOOK_CHECKS_LOCK_ORDER_H

#include "checks/lock_words.h"
#include "model/sections.h"

#define EMPTY_CHAIN 0U

/* A lock's life and a mode in one number. */
static inline uint64_t grip_of(uint32_t lock, uint8_t detail) {
    return (uint64_t)lock << 1 | ((detail & TH_SHARED) != 0);
}

static inline uint32_t grip_lock(uint64_t grip) { return (uint32_t)(grip >> 1); }

/* What a thread does between two of its forks and joins. */
struct segment {
    uint64_t epoch;
    struct clock clock;
    size_t uses;
};

struct witness {
    struct step step;
    /* Where the thread opened the atomic section that it was in, or NO_SITE. */
    uint32_t section_site;
    struct segment *segment;
};

/* One lock asked for under one chain of others. */
struct dependency {
    /* Its first few segments, and its latest few. */
    struct witness *witnesses;
    uint32_t witness_count;
    uint32_t replacements;
};

struct lock_order {
    struct run *run;
    struct lock_lives *lives;
    const struct sections *sections;
    /* Only forks and joins: another schedule may undo any other order. */
    struct order *order;
    ARRAY(struct ordered_thread) threads;
    /* Chain N + 1 is pair N: a shorter chain and a grip. */
    struct pair_table chains;
    /* Dependency N is pair N: a chain and the grip asked for. */
    struct pair_table keys;
    ARRAY(struct dependency) dependencies;
    size_t next_pruning;
};

void dependency_free(struct dependency *dependency);

void lock_order_init(struct lock_order *order, struct run *run, struct lock_lives *lives,
                     const struct sections *sections);
void lock_order_free(struct lock_order *order);
/* Takes each event before the run and the sections do. */
void lock_order_event(struct lock_order *order, const struct event *event);

/* Returns the newest grip of a chain that is not empty, and leaves the rest. */
static inline uint64_t chain_pop(const struct lock_order *order, uint32_t *chain) {
    const struct pair pair = order->chains.pairs.items[*chain - 1];
    *chain = (uint32_t)pair.first;
    return pair.second;
}

#endif
