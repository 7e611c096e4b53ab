/* Interns words: each distinct one gets the next number, from 0. All zeros is empty. */
#ifndef TRACEHOOK_INPUT_TEXT_WORDS_H
#define TRACEHOOK_INPUT_TEXT_WORDS_H

#include "base/memory.h"
#include "input/text/span.h"

enum { SHORT_WORD_MAX = 16 };

/* A short word stands in its key whole, so finding it touches nothing else. */
struct word_key {
    uint64_t head[SHORT_WORD_MAX / sizeof(uint64_t)];
    /* Never 0 in a bucket that is used. Its top bit says that `head` is not the whole word. */
    uint32_t hash;
    uint32_t number;
};

struct words {
    /* Each word and a terminator, and where each starts. */
    ARRAY(char) characters;
    ARRAY(size_t) starts;
    struct word_key *buckets;
    size_t bucket_count;
};

/* The word is not empty. */
uint32_t words_intern(struct words *words, struct span word);

/* For many short words at once, so that their cache misses overlap. Sets each key's number. */
struct word_key word_key(struct span word);
void words_intern_keys(struct words *words, struct word_key *keys, size_t count);

void words_free(struct words *words);

static inline size_t words_count(const struct words *words) { return words->starts.count; }

/* Valid until the next word is added. */
static inline const char *words_text(const struct words *words, uint32_t number) {
    return words->characters.items + words->starts.items[number];
}

#endif
