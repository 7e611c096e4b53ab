/* Interns words: each distinct one gets the next number, from 0. All zeros is empty. */
#ifndef TRACEHOOK_INPUT_TEXT_WORDS_H
#define TRACEHOOK_INPUT_TEXT_WORDS_H

#include "base/memory.h"
#include "input/text/span.h"

struct words {
    /* Each word and a terminator, and where each starts. */
    ARRAY(char) characters;
    ARRAY(size_t) starts;
    struct word_bucket *buckets;
    size_t bucket_count;
};

/* The word is not empty. */
uint32_t words_intern(struct words *words, struct span word);
void words_free(struct words *words);

static inline size_t words_count(const struct words *words) { return words->starts.count; }

/* Valid until the next word is added. */
static inline const char *words_text(const struct words *words, uint32_t number) {
    return words->characters.items + words->starts.items[number];
}

#endif
