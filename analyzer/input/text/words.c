#include "input/text/words.h"

#include <limits.h>

enum { FIRST_BUCKET_COUNT = 64, WORD_BITS = 64, LOOK_AHEAD = 16 };

#define LONG_WORD 0x80000000U
#define USED 0x40000000U

static uint64_t mix(uint64_t state, uint64_t piece) {
    const __uint128_t product = (__uint128_t)(state ^ piece) * 0x9e3779b97f4a7c15ULL;
    return (uint64_t)product ^ (uint64_t)(product >> WORD_BITS);
}

/* The eight bytes from `offset` on, with zeros past the word's end. */
static uint64_t head_piece(struct span word, size_t offset) {
    uint64_t piece = 0;
    memcpy(&piece, word.text + offset, sizeof piece);
    const size_t length = word.length > offset ? word.length - offset : 0;
    return length >= sizeof piece ? piece : piece & ((1ULL << (length * CHAR_BIT)) - 1);
}

struct word_key word_key(struct span word) {
    struct word_key key = {.head = {head_piece(word, 0), head_piece(word, sizeof(uint64_t))}};
    uint64_t hash = mix(mix(0, key.head[0]), key.head[1]);
    for (size_t i = sizeof key.head; i < word.length; i++) {
        hash = mix(hash, (unsigned char)word.text[i]);
    }
    key.hash =
        ((uint32_t)hash & ~LONG_WORD) | USED | (word.length > sizeof key.head ? LONG_WORD : 0);
    return key;
}

static bool holds(const struct words *words, const struct word_key *bucket,
                  const struct word_key *key, struct span word) {
    if (bucket->hash != key->hash || bucket->head[0] != key->head[0] ||
        bucket->head[1] != key->head[1]) {
        return false;
    }
    if (!(key->hash & LONG_WORD)) {
        return true;
    }
    const char *text = words_text(words, bucket->number);
    return strncmp(text, word.text, word.length) == 0 && text[word.length] == '\0';
}

static void grow(struct words *words) {
    const size_t count = words->bucket_count > 0 ? words->bucket_count * 2 : FIRST_BUCKET_COUNT;
    struct word_key *buckets = must_allocate(count, sizeof *buckets);
    for (size_t i = 0; i < words->bucket_count; i++) {
        if (words->buckets[i].hash != 0) {
            size_t at = words->buckets[i].hash & (count - 1);
            while (buckets[at].hash != 0) {
                at = (at + 1) & (count - 1);
            }
            buckets[at] = words->buckets[i];
        }
    }
    free(words->buckets);
    words->buckets = buckets;
    words->bucket_count = count;
}

static uint32_t store(struct words *words, struct span word) {
    const size_t start = words->characters.count;
    word.length = strnlen(word.text, word.length);
    ARRAY_REACH(words->characters, start + word.length);
    memcpy(words->characters.items + start, word.text, word.length);
    ARRAY_PUSH(words->starts, start);
    return (uint32_t)words_count(words) - 1;
}

static uint32_t intern(struct words *words, struct word_key key, struct span word) {
    if (words_count(words) * 3 >= words->bucket_count * 2) {
        grow(words);
    }
    for (size_t at = key.hash;; at++) {
        struct word_key *bucket = &words->buckets[at & (words->bucket_count - 1)];
        if (holds(words, bucket, &key, word)) {
            return bucket->number;
        }
        if (bucket->hash == 0) {
            key.number = store(words, word);
            *bucket = key;
            return key.number;
        }
    }
}

uint32_t words_intern(struct words *words, struct span word) {
    return intern(words, word_key(word), word);
}

void words_intern_keys(struct words *words, struct word_key *keys, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (i + LOOK_AHEAD < count && words->bucket_count > 0) {
            const struct word_key *bucket =
                &words->buckets[keys[i + LOOK_AHEAD].hash & (words->bucket_count - 1)];
            __builtin_prefetch(bucket);
            __builtin_prefetch(&bucket[1].number);
        }
        const struct span padded = {(const char *)keys[i].head, SHORT_WORD_MAX};
        keys[i].number = intern(words, keys[i], padded);
    }
}

void words_free(struct words *words) {
    free(words->characters.items);
    free(words->starts.items);
    free(words->buckets);
    *words = (struct words){0};
}
