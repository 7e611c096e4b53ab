/* Interns pairs of words: each distinct pair gets the next number, from 0. All zeros is empty. */
#ifndef TRACEHOOK_BASE_PAIR_TABLE_H
#define TRACEHOOK_BASE_PAIR_TABLE_H

#include <stdbool.h>
#include <stdint.h>

#include "base/memory.h"

#define NO_PAIR UINT32_MAX

struct pair {
    uint64_t first;
    uint64_t second;
};

struct pair_table {
    /* By number. */
    ARRAY(struct pair) pairs;
    /* A pair's number plus one, or 0. */
    uint32_t *buckets;
    size_t bucket_count;
    /* Set before use if `first` is a number that recent pairs tend to be close in, such as a
     * parent's. Those then lie together, and a table of millions stays in the cache. */
    bool first_is_serial;
};

uint32_t pair_table_intern(struct pair_table *table, uint64_t first, uint64_t second);
/* Returns NO_PAIR if it was never interned. */
uint32_t pair_table_find(const struct pair_table *table, uint64_t first, uint64_t second);
void pair_table_free(struct pair_table *table);

#endif
