#include "atomics/census.h"

enum { MEETINGS_OF_A_RIVALRY = 1024, MOST_MEETINGS = 1 << 22 };

void census_free(struct census *census) {
    pair_table_free(&census->rivalry_numbers);
    pair_table_free(&census->word_numbers);
    pair_table_free(&census->meeting_numbers);
    pair_table_free(&census->named);
    free(census->rivalries.items);
    free(census->words.items);
    free(census->meetings.items);
    *census = (struct census){0};
}

struct pair rivalry_key(struct forms *forms, uint32_t site, uint32_t other_site) {
    const uint64_t one = forms_of(forms, site).code;
    const uint64_t other = forms_of(forms, other_site).code;
    return one < other ? (struct pair){one, other} : (struct pair){other, one};
}

static uint32_t word_at(struct census *census, const struct blocks *blocks, uint64_t address,
                        uint8_t width) {
    const struct block *found = blocks_find(blocks, address);
    const struct block block = found != NULL ? *found : (struct block){0};
    const struct pair key = word_key(address, block.site, width);
    const uint32_t number = pair_table_intern(&census->word_numbers, key.first, key.second);
    if (number == census->words.count) {
        ARRAY_PUSH(census->words, (struct word){address, block, .width = width});
    }
    return number;
}

static void add_meeting(struct census *census, struct meeting meeting) {
    struct word *word = &census->words.items[meeting.word];
    for (size_t i = 0; i < COUNT_OF(meeting.sides); i++) {
        const struct side *side = &meeting.sides[i];
        *(side->is_write ? &word->writers : &word->loaders) |= thread_bit(side->thread);
        word->is_lock_free |= !side->holds_lock;
        word->site = word->site == NO_SITE || !side->is_write ? side->site : word->site;
    }
    if (pair_table_intern(&census->meeting_numbers, meeting.word, meeting.rivalry) ==
        census->meetings.count) {
        ARRAY_PUSH(census->meetings, meeting);
        census->rivalries.items[meeting.rivalry].meeting_count++;
    }
}

static uint8_t word_width(uint32_t one, uint32_t other) {
    uint8_t width = WIDEST_WORD;
    while (width > 1 && (width > one || width > other)) {
        width /= 2;
    }
    return width;
}

struct rivalry *census_add(struct census *census, const struct census_scope *scope,
                           const struct clash *clash) {
    const struct pair key = rivalry_key(scope->forms, clash->sides[0].site, clash->sides[1].site);
    const uint32_t number = pair_table_intern(&census->rivalry_numbers, key.first, key.second);
    if (number == census->rivalries.count) {
        ARRAY_PUSH(census->rivalries, (struct rivalry){.first = *clash});
    }
    struct rivalry *rivalry = &census->rivalries.items[number];
    const struct known_form one = forms_of(scope->forms, clash->sides[0].site);
    const struct known_form other = forms_of(scope->forms, clash->sides[1].site);
    if (one.form == SITE_PLAIN || other.form == SITE_PLAIN ||
        census->meetings.count >= MOST_MEETINGS) {
        return rivalry;
    }
    if (rivalry->meeting_count >= MEETINGS_OF_A_RIVALRY && one.form != SITE_LOCKED &&
        other.form != SITE_LOCKED &&
        pair_table_find(scope->unlimited, key.first, key.second) == NO_PAIR) {
        return rivalry;
    }
    const uint8_t width = word_width(one.width, other.width);
    for (uint64_t mask = clash->mask; mask != 0;) {
        const unsigned offset = (unsigned)__builtin_ctzll(mask) / width * width;
        const uint32_t word =
            word_at(census, scope->blocks, clash->line * TH_LINE_SIZE + offset, width);
        add_meeting(census, (struct meeting){word, number, {clash->sides[0], clash->sides[1]}});
        mask &= ~mask_of_range(offset, width);
    }
    return rivalry;
}

void census_name(struct census *census, const struct blocks *blocks, const struct event *event) {
    const struct block *block = blocks_find(blocks, event->address);
    /* A place on a stack holds one variable after another, and fences lock it too. */
    if (block == NULL || block->kind != BLOCK_STACK || (event->detail & TH_FUTEX) != 0) {
        pair_table_intern(&census->named, event->address, block != NULL ? block->site : NO_SITE);
    }
}

bool census_has_named(const struct census *census, const struct word *word) {
    return pair_table_find(&census->named, word->address, word->block.site) != NO_PAIR;
}
