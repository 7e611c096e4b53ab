/* Takes stock of one pass's conflicts: which instructions met, and on which words. */
#ifndef TRACEHOOK_ATOMICS_CENSUS_H
#define TRACEHOOK_ATOMICS_CENSUS_H

#include "atomics/forms.h"
#include "atomics/sync_words.h"

struct side {
    uint32_t site;
    uint32_t thread;
    bool is_write;
    bool holds_lock;
};

/* A conflict: the earlier access, the later one, and the bytes of a line that both touch. */
struct clash {
    struct side sides[2];
    uint64_t line;
    uint64_t mask;
};

/* Two instructions that conflict. */
struct rivalry {
    struct clash first;
    uint32_t meeting_count;
    /* Some conflict was on no candidate word. */
    bool has_other_memory;
};

/* A rivalry of scalar or locked instructions, on one word. */
struct meeting {
    uint32_t word;
    uint32_t rivalry;
    struct side sides[2];
};

/* All zeros is empty. */
struct census {
    struct pair_table rivalry_numbers;
    ARRAY(struct rivalry) rivalries;
    struct pair_table word_numbers;
    ARRAY(struct word) words;
    struct pair_table meeting_numbers;
    ARRAY(struct meeting) meetings;
    /* By address and allocation site: what a locked instruction or futex call has named. */
    struct pair_table named;
};

/* Until the atomics are understood, all of a program's data may conflict. So only the first words
 * of a rivalry are listed, unless it is known to synchronise. */
struct census_scope {
    struct forms *forms;
    const struct blocks *blocks;
    /* Keys of rivalries. */
    const struct pair_table *unlimited;
};

static inline uint64_t clash_address(const struct clash *clash) {
    return clash->line * TH_LINE_SIZE + (unsigned)__builtin_ctzll(clash->mask);
}

/* Leaves it empty. */
void census_free(struct census *census);
struct pair rivalry_key(struct forms *forms, uint32_t site, uint32_t other_site);
struct rivalry *census_add(struct census *census, const struct census_scope *scope,
                           const struct clash *clash);
/* For the event of a locked instruction or futex call. */
void census_name(struct census *census, const struct blocks *blocks, const struct event *event);
bool census_has_named(const struct census *census, const struct word *word);

#endif
