/* A radix tree whose nodes store only the children that are present. */
#include "base/address_map.h"

#include <string.h>

enum { DIGIT_BITS = 6, LAST_DIGIT = 63, ROOT_SHIFT = 42 };

struct node {
    uint64_t present;
    size_t capacity;
    void *children[];
};

struct removal {
    struct address_map *map;
    uint64_t first;
    uint64_t last;
    value_disposer *dispose;
    void *context;
};

static unsigned digit_of(uint64_t address, int shift) { return (address >> shift) & LAST_DIGIT; }

static uint64_t up_to(unsigned digit) { return UINT64_MAX >> (LAST_DIGIT - digit); }

static size_t child_count(const struct node *node) {
    return (size_t)__builtin_popcountll(node->present);
}

static size_t rank(const struct node *node, unsigned digit) {
    return (size_t)__builtin_popcountll(node->present & ((1ULL << digit) - 1));
}

static size_t node_size(size_t capacity) { return sizeof(struct node) + capacity * sizeof(void *); }

static struct node *new_node(struct address_map *map, size_t capacity) {
    struct node *node = pool_take(&map->nodes, node_size(capacity));
    node->present = 0;
    node->capacity = capacity;
    return node;
}

static struct node *add_child(struct address_map *map, struct node *node, unsigned digit) {
    if (node == NULL) {
        node = new_node(map, 2);
    } else if (child_count(node) == node->capacity) {
        struct node *larger = new_node(map, node->capacity * 2);
        larger->present = node->present;
        memcpy(larger->children, node->children, node->capacity * sizeof(void *));
        pool_give(&map->nodes, node, node_size(node->capacity));
        node = larger;
    }
    const size_t at = rank(node, digit);
    for (size_t i = child_count(node); i > at; i--) {
        node->children[i] = node->children[i - 1];
    }
    node->children[at] = NULL;
    node->present |= 1ULL << digit;
    return node;
}

void **address_map_place(struct address_map *map, uint64_t address) {
    void **place = &map->root;
    for (int shift = ROOT_SHIFT; shift >= 0; shift -= DIGIT_BITS) {
        struct node *node = *place;
        const unsigned digit = digit_of(address, shift);
        if (node == NULL || (node->present >> digit & 1) == 0) {
            *place = node = add_child(map, node, digit);
        }
        place = &node->children[rank(node, digit)];
    }
    return place;
}

static void *floor_in(void *subtree, int shift, uint64_t address) {
    const struct node *node = subtree;
    if (node == NULL || shift < 0) {
        return subtree;
    }
    const unsigned digit = digit_of(address, shift);
    const size_t at = rank(node, digit);
    void *found = (node->present >> digit & 1) != 0
                      ? floor_in(node->children[at], shift - DIGIT_BITS, address)
                      : NULL;
    if (found == NULL && at > 0) {
        found = floor_in(node->children[at - 1], shift - DIGIT_BITS, UINT64_MAX);
    }
    return found;
}

void *address_map_floor(const struct address_map *map, uint64_t address) {
    return floor_in(map->root, ROOT_SHIFT, address);
}

/* Returns whether the node is gone. */
static bool remove_from(const struct removal *removal, struct node *node, int shift,
                        uint64_t base) {
    const uint64_t top = base + ((uint64_t)(LAST_DIGIT + 1) << shift) - 1;
    const unsigned low = removal->first > base ? digit_of(removal->first, shift) : 0;
    const unsigned high = removal->last < top ? digit_of(removal->last, shift) : LAST_DIGIT;
    for (uint64_t hits = node->present & up_to(high) & UINT64_MAX << low; hits != 0;
         hits &= hits - 1) {
        const unsigned digit = (unsigned)__builtin_ctzll(hits);
        const size_t at = rank(node, digit);
        if (shift == 0) {
            removal->dispose(removal->context, node->children[at]);
        } else if (!remove_from(removal, node->children[at], shift - DIGIT_BITS,
                                base + ((uint64_t)digit << shift))) {
            continue;
        }
        node->present &= ~(1ULL << digit);
        memmove(&node->children[at], &node->children[at + 1],
                (child_count(node) - at) * sizeof(void *));
    }
    if (node->present != 0) {
        return false;
    }
    pool_give(&removal->map->nodes, node, node_size(node->capacity));
    return true;
}

void address_map_remove(struct address_map *map, uint64_t start, uint64_t length,
                        value_disposer *dispose, void *context) {
    const struct removal removal = {map, start, start + length - 1, dispose, context};
    if (length > 0 && map->root != NULL && remove_from(&removal, map->root, ROOT_SHIFT, 0)) {
        map->root = NULL;
    }
}

void address_map_free(struct address_map *map) {
    pool_free(&map->nodes);
    map->root = NULL;
}
