#include "checks/lock_pruning.h"

enum role { IS_HELD = 1, IS_WANTED = 2 };

/* By lock. The caller frees it. */
static uint8_t *find_roles(const struct lock_order *order) {
    uint8_t *roles = must_allocate(order->lives->all.count, sizeof *roles);
    for (size_t i = 0; i < order->chains.pairs.count; i++) {
        roles[grip_lock(order->chains.pairs.items[i].second)] |= IS_HELD;
    }
    for (size_t i = 0; i < order->keys.pairs.count; i++) {
        roles[grip_lock(order->keys.pairs.items[i].second)] |= IS_WANTED;
    }
    return roles;
}

static bool may_be_on_cycle(const struct lock_order *order, const uint8_t *roles, uint64_t grip) {
    return !lock_life_at(order->lives, grip_lock(grip))->is_over ||
           roles[grip_lock(grip)] == (IS_HELD | IS_WANTED);
}

static bool matters(const struct lock_order *order, const uint8_t *roles, struct pair key) {
    bool holds_one = false;
    for (uint32_t chain = (uint32_t)key.first; chain != EMPTY_CHAIN;) {
        holds_one |= may_be_on_cycle(order, roles, chain_pop(order, &chain));
    }
    return holds_one && may_be_on_cycle(order, roles, key.second);
}

// NOLINTNEXTLINE(misc-no-recursion): a chain has at most 17 grips.
static uint32_t copy_chain(const struct lock_order *order, uint32_t chain,
                           struct pair_table *chains) {
    if (chain == EMPTY_CHAIN) {
        return EMPTY_CHAIN;
    }
    const uint64_t grip = chain_pop(order, &chain);
    return 1 + pair_table_intern(chains, copy_chain(order, chain, chains), grip);
}

void prune_lock_order(struct lock_order *order) {
    uint8_t *roles = find_roles(order);
    struct pair_table chains = {0};
    struct pair_table keys = {0};
    for (size_t i = 0; i < order->dependencies.count; i++) {
        const struct pair key = order->keys.pairs.items[i];
        if (matters(order, roles, key)) {
            const uint32_t chain = copy_chain(order, (uint32_t)key.first, &chains);
            order->dependencies.items[pair_table_intern(&keys, chain, key.second)] =
                order->dependencies.items[i];
        } else {
            dependency_free(&order->dependencies.items[i]);
        }
    }
    order->dependencies.count = keys.pairs.count;
    pair_table_free(&order->chains);
    pair_table_free(&order->keys);
    order->chains = chains;
    order->keys = keys;
    free(roles);

    roles = find_roles(order);
    for (uint32_t lock = 0; lock < order->lives->all.count; lock++) {
        if (roles[lock] == 0) {
            lock_life_give_back(order->lives, lock);
        }
    }
    free(roles);
}
