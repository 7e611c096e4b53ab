/* What protects each piece of shared data, in words that belong to the report. */
#ifndef TRACEHOOK_OWNERS_TABLE_H
#define TRACEHOOK_OWNERS_TABLE_H

#include <stdio.h>

#include "report/describe.h"

enum { MOST_ODD_ACCESSES = 3 };

enum protection {
    PROTECTION_NOTHING,
    PROTECTION_LOCK,
    PROTECTION_MONITOR,
    PROTECTION_SECTION,
    PROTECTION_ATOMIC,
    PROTECTION_READ_ONLY,
    PROTECTION_HAND_OFF,
};

/* The fields of one variable or allocation site that are protected in the same way. */
struct owner_row {
    const char *data;
    /* They are globals without symbols: `data` is their module, and the offsets are in that. */
    bool is_nameless;
    /* Of its first field. */
    struct finding_memory memory;
    /* Where its first and last fields start, if they are told apart. */
    bool has_offsets;
    uint64_t first_offset;
    uint64_t last_offset;

    enum protection protection;
    bool is_suspicious;
    /* The lock that is held most often, or NULL, and for how many of the accesses. */
    const char *guard;
    uint64_t guarded;
    uint64_t accesses;
    /* For suspicious data: some accesses without that lock. */
    struct finding_event odd[MOST_ODD_ACCESSES];
    size_t odd_count;
};

/* The suspicious come first. */
struct owner_table {
    ARRAY(struct owner_row) rows;
};

struct usage;

/* Reads the source. The trace's problems go into the report. */
bool owners_survey(const struct describer *describer, struct owner_table *table,
                   struct error *error);
void owners_tabulate(const struct usage *usage, const struct describer *describer,
                     struct owner_table *table);

void owners_write_text(const struct owner_table *table, const struct report *report, FILE *stream);
void owners_write_json(const struct owner_table *table, const struct report *report, FILE *stream);

#endif
