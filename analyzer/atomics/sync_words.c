#include "atomics/sync_words.h"

enum { HASH_BITS = 18, WORD_BITS = 64, HASH_WORDS = (1 << HASH_BITS) / WORD_BITS };

static uint64_t hash_of(uint64_t line) {
    return line * 0x9e3779b97f4a7c15ULL >> (WORD_BITS - HASH_BITS);
}

void sync_words_free(struct sync_words *words) {
    free(words->all.items);
    free(words->lines);
    pair_table_free(&words->line_numbers);
    free(words->line_starts.items);
    pair_table_free(&words->keys);
}

bool sync_words_add(struct sync_words *words, const struct word *word) {
    const struct pair key = word_key(word->address, word->block.site, word->width);
    const size_t known = words->keys.pairs.count;
    if (pair_table_intern(&words->keys, key.first, key.second) < known) {
        return false;
    }
    ARRAY_PUSH(words->all, *word);
    return true;
}

static int compare_words(const void *left, const void *right) {
    const struct word *words[] = {left, right};
    const struct pair one = word_key(words[0]->address, words[0]->block.site, words[0]->width);
    const struct pair other = word_key(words[1]->address, words[1]->block.site, words[1]->width);
    return one.first != other.first ? (one.first > other.first) - (one.first < other.first)
                                    : (one.second > other.second) - (one.second < other.second);
}

void sync_words_begin_pass(struct sync_words *words) {
    if (words->all.count == 0) {
        return;
    }
    qsort(words->all.items, words->all.count, sizeof(struct word), compare_words);
    free(words->lines);
    words->lines = must_allocate(HASH_WORDS, sizeof *words->lines);
    pair_table_free(&words->line_numbers);
    words->line_starts.count = 0;
    for (size_t i = 0; i < words->all.count; i++) {
        struct word *word = &words->all.items[i];
        const uint64_t hash = hash_of(word->address / TH_LINE_SIZE);
        words->lines[hash / WORD_BITS] |= 1ULL << hash % WORD_BITS;
        word->is_live = word->block.size == 0;
        if (pair_table_intern(&words->line_numbers, word->address / TH_LINE_SIZE, 0) ==
            words->line_starts.count) {
            ARRAY_PUSH(words->line_starts, i);
        }
    }
    ARRAY_PUSH(words->line_starts, words->all.count);
}

static struct word *first_from(const struct sync_words *words, uint64_t address) {
    size_t low = 0;
    for (size_t high = words->all.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (words->all.items[middle].address < address) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return words->all.items + low;
}

const struct word *sync_words_find(const struct sync_words *words, const struct word *like) {
    return bsearch(like, words->all.items, words->all.count, sizeof *like, compare_words);
}

void sync_words_renew(struct sync_words *words, const struct event *event) {
    const struct word *end = words->all.items + words->all.count;
    for (struct word *word = first_from(words, event->address);
         word < end && word->address - event->address < event->value; word++) {
        word->is_live = event->kind == EVENT_FRESH ? word->is_live || word->block.size == 0
                                                   : word->block.site == event->site;
    }
}

struct word_walk sync_words_in(const struct sync_words *words, uint64_t line, uint64_t mask) {
    const uint64_t hash = hash_of(line);
    if (words->lines == NULL || (words->lines[hash / WORD_BITS] >> hash % WORD_BITS & 1) == 0) {
        return (struct word_walk){0};
    }
    const uint32_t number = pair_table_find(&words->line_numbers, line, 0);
    if (number == NO_PAIR) {
        return (struct word_walk){0};
    }
    const size_t *start = &words->line_starts.items[number];
    return (struct word_walk){words->all.items + start[0], words->all.items + start[1], mask};
}

struct word *word_walk_next(struct word_walk *walk) {
    while (walk->next != walk->end) {
        struct word *word = walk->next++;
        if (word->is_live && !word->is_rejected &&
            (mask_of_range(word->address, word->width) & walk->mask) != 0) {
            return word;
        }
    }
    return NULL;
}
