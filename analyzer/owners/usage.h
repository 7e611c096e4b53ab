/* Counts, for each field of shared data, which locks were held when it was touched.
 *
 * A field is an address among the globals, or an offset in the blocks of one allocation site.
 * Setting data up does not count, nor does anything that a thread does while it is the only one. */
#ifndef TRACEHOOK_OWNERS_USAGE_H
#define TRACEHOOK_OWNERS_USAGE_H

#include "checks/lock_words.h"
#include "checks/section_check.h"
#include "owners/sharing.h"

#define NO_GUARDS 0U
#define ANY_OFFSET UINT64_MAX

enum { TALLY_SAMPLES = 3 };

/* The accesses to a field under one set of guards. */
struct tally {
    uint32_t guards;
    uint32_t sample_count;
    uint64_t count;
    struct step samples[TALLY_SAMPLES];
};

struct field {
    /* The first instance. The block's size is 0 for a global. */
    uint64_t address;
    struct block block;
    uint32_t site;
    /* In the block. Those of a large block, which is mostly an array, are not told apart. */
    uint64_t offset;

    uint64_t accesses;
    /* Those that count, and the writes among them. */
    uint64_t counted;
    uint64_t writes;
    uint64_t last_serial;
    ARRAY(uint32_t) tallies;
    bool is_shared;
    bool is_atomic;
    bool is_unordered;
    bool is_read_by_many;
};

/* It points into itself, and so must not move. */
struct usage {
    struct run run;
    struct section_check sections;
    struct lock_lives lives;
    struct sharing sharing;
    bool is_recorded;
    size_t live_threads;
    uint64_t serial;

    struct pair_table field_numbers;
    ARRAY(struct field) fields;
    /* A guard stands for all the locks that are one field, or the monitors made at one site. */
    struct pair_table guard_numbers;
    ARRAY(struct lock_life) guards;
    /* Set N + 1 is pair N: a smaller set and a guard. */
    struct pair_table guard_sets;
    struct pair_table tally_numbers;
    ARRAY(struct tally) tallies;
};

void usage_init(struct usage *usage, const struct trace *trace);
void usage_free(struct usage *usage);
/* An event_sink. */
void usage_take(void *context, struct event event, const struct batch *batch);

#endif
