/* An ordered map from addresses below 2^48 to pointers. The cost of removing a range follows the
 * entries in it, not its length. All zeros is the empty map. */
#ifndef TRACEHOOK_BASE_ADDRESS_MAP_H
#define TRACEHOOK_BASE_ADDRESS_MAP_H

#include <stdint.h>

#include "base/pool.h"

#define ADDRESS_MAP_END (1ULL << 48)

struct address_map {
    void *root;
    struct pool nodes;
};

typedef void value_disposer(void *context, void *value);

/* The place of the address's value. If that is NULL, the caller must fill it at once. */
void **address_map_place(struct address_map *map, uint64_t address);
/* The value of the highest address that is not above this one, or NULL. */
void *address_map_floor(const struct address_map *map, uint64_t address);
void address_map_remove(struct address_map *map, uint64_t start, uint64_t length,
                        value_disposer *dispose, void *context);
/* Does not dispose of the values. */
void address_map_free(struct address_map *map);

#endif
