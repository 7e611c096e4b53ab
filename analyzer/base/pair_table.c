#include "base/pair_table.h"

enum { FIRST_BUCKET_COUNT = 16, SPACING = 3, NEIGHBOURHOOD = 3 };

static size_t hash(uint64_t first, uint64_t second) {
    uint64_t mixed = first * 0x9e3779b97f4a7c15ULL;
    mixed = (mixed ^ (mixed >> 32) ^ second) * 0xd6e8feb86659fd93ULL;
    return mixed ^ (mixed >> 32);
}

static inline uint32_t *if_place_of(const struct pair_table *table, size_t at, uint64_t first,
                                    uint64_t second) {
    uint32_t *bucket = &table->buckets[at & (table->bucket_count - 1)];
    if (*bucket == 0) {
        return bucket;
    }
    const struct pair *pair = &table->pairs.items[*bucket - 1];
    return pair->first == first && pair->second == second ? bucket : NULL;
}

/* Nothing is ever removed, so a pair that found its neighbourhood full always will. */
static uint32_t *bucket_of(const struct pair_table *table, uint64_t first, uint64_t second) {
    uint32_t *bucket = NULL;
    for (size_t step = 0; table->first_is_serial && step < NEIGHBOURHOOD && bucket == NULL;
         step++) {
        bucket = if_place_of(table, first * SPACING + step, first, second);
    }
    /* Neighbourhoods form long runs, which a step of one would crawl through. */
    const size_t mixed = hash(first, second);
    const size_t stride = table->first_is_serial ? mixed >> 32 | 1 : 1;
    for (size_t at = mixed; bucket == NULL; at += stride) {
        bucket = if_place_of(table, at, first, second);
    }
    return bucket;
}

static void grow(struct pair_table *table) {
    free(table->buckets);
    table->bucket_count = table->bucket_count > 0 ? table->bucket_count * 2 : FIRST_BUCKET_COUNT;
    table->buckets = must_allocate(table->bucket_count, sizeof *table->buckets);
    for (uint32_t i = 0; i < table->pairs.count; i++) {
        *bucket_of(table, table->pairs.items[i].first, table->pairs.items[i].second) = i + 1;
    }
}

uint32_t pair_table_intern(struct pair_table *table, uint64_t first, uint64_t second) {
    if (table->pairs.count * 2 >= table->bucket_count) {
        grow(table);
    }
    uint32_t *bucket = bucket_of(table, first, second);
    if (*bucket == 0) {
        ARRAY_PUSH(table->pairs, (struct pair){first, second});
        *bucket = (uint32_t)table->pairs.count;
    }
    return *bucket - 1;
}

uint32_t pair_table_find(const struct pair_table *table, uint64_t first, uint64_t second) {
    return table->bucket_count > 0 ? *bucket_of(table, first, second) - 1 : NO_PAIR;
}

void pair_table_free(struct pair_table *table) {
    free(table->pairs.items);
    free(table->buckets);
    *table = (struct pair_table){0};
}
