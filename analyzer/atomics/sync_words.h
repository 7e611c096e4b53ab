/* The sync words: memory through which scalar loads and stores order threads. */
#ifndef TRACEHOOK_ATOMICS_SYNC_WORDS_H
#define TRACEHOOK_ATOMICS_SYNC_WORDS_H

#include "base/pair_table.h"
#include "model/blocks.h"

enum { WIDEST_WORD = 8 };

/* Naturally aligned bytes, in every life of their address that began at one allocation site. */
struct word {
    uint64_t address;
    /* The block that held it at its first conflict. All zeros for a global. */
    struct block block;
    /* A site that loads it, if any does. */
    uint32_t site;
    uint8_t width;
    /* One side of some conflict held no lock. */
    bool is_lock_free;
    /* Only the shape of the code suggests that it synchronises. */
    bool is_candidate;
    /* A candidate whose value decides nothing, so it orders nothing. It may be a relaxed atomic if
     * it is both polled and stored again and again. */
    bool is_gauge;
    bool is_polled;
    /* See struct load_use. */
    bool is_claimed;
    bool is_stored_again;
    /* It was seen only in windows, so it may well be polled and stored again outside them. */
    bool is_glimpsed;
    /* A candidate that turned out to be a race. */
    bool is_rejected;
    /* In a pass: the address is now in such a life. */
    bool is_live;
    /* See thread_bit(). */
    uint64_t writers;
    uint64_t loaders;
};

/* All zeros is empty. */
struct sync_words {
    /* By address, from sync_words_begin_pass() on. */
    ARRAY(struct word) all;
    struct pair_table keys;
    /* A bit for each hash of a line, set if the line may hold a word. */
    uint64_t *lines;
    /* The lines that do, in order, and where in `all` each begins and the last ends. */
    struct pair_table line_numbers;
    ARRAY(size_t) line_starts;
};

/* A walk over the live words that have one of some bytes of a line. */
struct word_walk {
    struct word *next;
    struct word *end;
    uint64_t mask;
};

/* Sets of threads only guide guesses, so threads may share a bit. */
static inline uint64_t thread_bit(uint32_t thread) { return 1ULL << thread % 64; }

/* The bytes of a range that lie in its first line. */
static inline uint64_t mask_of_range(uint64_t address, uint64_t size) {
    return (size < TH_LINE_SIZE ? (1ULL << size) - 1 : UINT64_MAX) << address % TH_LINE_SIZE;
}

static inline struct pair word_key(uint64_t address, uint32_t origin, unsigned width) {
    return (struct pair){address, (uint64_t)width << 32 | origin};
}

void sync_words_free(struct sync_words *words);
/* Returns whether it is new. It counts from the next pass on. */
bool sync_words_add(struct sync_words *words, const struct word *word);
void sync_words_begin_pass(struct sync_words *words);
/* The word with the same key, or NULL. Only before the next sync_words_add(). */
const struct word *sync_words_find(const struct sync_words *words, const struct word *like);
/* For an event that makes a block or loads a module. */
void sync_words_renew(struct sync_words *words, const struct event *event);

struct word_walk sync_words_in(const struct sync_words *words, uint64_t line, uint64_t mask);
/* NULL at the end. */
struct word *word_walk_next(struct word_walk *walk);

#endif
