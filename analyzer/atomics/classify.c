#include "atomics/classify.h"

#include "atomics/guarantees.h"

/* What a word's meetings say of it, in the absence of evidence. */
struct profile {
    bool is_plain;
    bool is_tested;
    bool is_polled;
    bool is_claimed;
    bool has_spin;
    /* A load feeds or guards a store to it. */
    bool is_updated;
    /* One instruction does that. */
    bool is_updated_at_once;
};

struct code_place {
    const struct classifier *classifier;
    uint32_t layout;
};

void classifier_free(struct classifier *classifier) {
    for (size_t i = 0; i < classifier->uses.count; i++) {
        free(classifier->uses.items[i].stores.items);
    }
    free(classifier->uses.items);
    free(classifier->answers.items);
    pair_table_free(&classifier->use_numbers);
    pair_table_free(&classifier->question_numbers);
    pair_table_free(&classifier->sync_rivalries);
}

static bool is_in_openmp_runtime(const struct trace *trace, const struct site *site) {
    return is_openmp_runtime(trace_module_at(trace, site->code - 1, site->layout));
}

static const uint8_t *read_code(void *context, uint64_t address, size_t *size) {
    const struct code_place *place = context;
    const struct module *module =
        trace_module_at(place->classifier->forms->trace, address, place->layout);
    return module != NULL && module->role == TH_MODULE_PROGRAM
               ? symbols_instructions(place->classifier->symbols, module, address, size)
               : NULL;
}

static const struct load_use *use_of(struct classifier *classifier, uint32_t load) {
    struct trace *trace = classifier->forms->trace;
    struct site site = trace_site(trace, load);
    struct code_place code = {classifier, site.layout};
    struct load_place place = {read_code, &code, .address = site.code - 1};
    uint64_t callers = FINGERPRINT_SEED;
    if (site.stack != EMPTY_STACK) {
        trace_pop_frame(trace, &site.stack);
    }
    while (site.stack != EMPTY_STACK && place.caller_count < MOST_CALLERS) {
        place.callers[place.caller_count] = trace_pop_frame(trace, &site.stack);
        callers = fingerprint_number(callers, place.callers[place.caller_count++]);
    }
    const uint32_t number =
        pair_table_intern(&classifier->use_numbers, site_instruction(&site), callers);
    if (number == classifier->uses.count) {
        ARRAY_PUSH(classifier->uses, load_use_find(&place));
    }
    return &classifier->uses.items[number];
}

static enum evidence evidence_of(struct classifier *classifier, const struct side *side,
                                 const struct word *word) {
    struct trace *trace = classifier->forms->trace;
    const uint32_t number =
        pair_table_intern(&classifier->question_numbers, side->site, word->block.site);
    if (number == classifier->answers.count) {
        const struct questioned_access access = {trace_site(trace, side->site), side->is_write,
                                                 word->address,
                                                 word->block.size > 0 ? &word->block : NULL};
        enum evidence answer = EVIDENCE_UNKNOWN;
        if (access.site.form == SITE_LOCKED) {
            answer = EVIDENCE_ATOMIC;
        } else if (classifier->symbols != NULL && !is_in_openmp_runtime(trace, &access.site)) {
            answer = atomic_evidence(classifier->symbols, trace, &access);
        }
        /* Compilers begin an atomic update with a load that they credit to any nearby line. */
        if (answer == EVIDENCE_PLAIN && !side->is_write &&
            use_of(classifier, side->site)->is_compared_and_swapped) {
            answer = EVIDENCE_UNKNOWN;
        }
        ARRAY_PUSH(classifier->answers, answer);
    }
    return classifier->answers.items[number];
}

static bool is_atomic(struct classifier *classifier, const struct census *census,
                      const struct meeting *meeting) {
    const struct word *word = &census->words.items[meeting->word];
    struct trace *trace = classifier->forms->trace;
    bool has_atomic = false;
    bool has_plain = false;
    bool is_openmp = true;
    for (size_t i = 0; i < COUNT_OF(meeting->sides); i++) {
        const enum evidence evidence = evidence_of(classifier, &meeting->sides[i], word);
        const struct site site = trace_site(trace, meeting->sides[i].site);
        has_atomic |= evidence == EVIDENCE_ATOMIC;
        has_plain |=
            evidence == EVIDENCE_PLAIN || (site.form == SITE_UPDATE && evidence != EVIDENCE_ATOMIC);
        is_openmp = is_openmp && is_in_openmp_runtime(trace, &site);
        if (evidence == EVIDENCE_PLAIN) {
            forms_rule_out(classifier->forms, meeting->sides[i].site);
        }
    }
    return !has_plain && (has_atomic || is_openmp || census_has_named(census, word));
}

static bool adopt(struct classifier *classifier, const struct meeting *meeting,
                  const struct word *word) {
    const struct pair key =
        rivalry_key(classifier->forms, meeting->sides[0].site, meeting->sides[1].site);
    pair_table_intern(&classifier->sync_rivalries, key.first, key.second);
    bool has_news = sync_words_add(classifier->words, word);
    for (size_t i = 0; i < COUNT_OF(meeting->sides); i++) {
        const uint32_t site = meeting->sides[i].site;
        if (forms_of(classifier->forms, site).form == SITE_UPDATE) {
            has_news |= forms_rule_in(classifier->forms, site);
        }
    }
    return has_news;
}

bool find_atomic_words(struct classifier *classifier, const struct census *census) {
    bool has_news = false;
    for (size_t i = 0; i < census->meetings.count; i++) {
        const struct meeting *meeting = &census->meetings.items[i];
        if (is_atomic(classifier, census, meeting)) {
            has_news |= adopt(classifier, meeting, &census->words.items[meeting->word]);
        }
    }
    forms_refresh(classifier->forms);
    return has_news;
}

/* `stores` pairs each word with the addresses of the instructions that store to it. */
static void add_load(struct profile *profile, uint32_t word, const struct load_use *use,
                     const struct pair_table *stores) {
    profile->is_tested |= use->is_tested;
    profile->is_polled |= use->is_polled;
    profile->is_claimed |= use->is_claimed;
    bool updates = false;
    for (size_t i = 0; i < use->stores.count && !updates; i++) {
        updates = pair_table_find(stores, word, use->stores.items[i]) != NO_PAIR;
    }
    profile->is_updated |= updates;
    profile->has_spin |= use->is_spin || (use->may_idle && !updates);
}

static struct profile *make_profiles(struct classifier *classifier, const struct census *census) {
    struct profile *profiles = must_allocate(census->words.count, sizeof *profiles);
    struct pair_table stores = {0};
    for (size_t i = 0; i < census->meetings.count * 2; i++) {
        const struct meeting *meeting = &census->meetings.items[i / 2];
        const struct side *side = &meeting->sides[i % 2];
        profiles[meeting->word].is_plain |=
            evidence_of(classifier, side, &census->words.items[meeting->word]) == EVIDENCE_PLAIN;
        if (side->is_write) {
            const struct site site = trace_site(classifier->forms->trace, side->site);
            pair_table_intern(&stores, meeting->word, site.code - 1);
            profiles[meeting->word].is_updated |= site.form == SITE_UPDATE;
            profiles[meeting->word].is_updated_at_once |= site.form == SITE_UPDATE;
        }
    }
    for (size_t i = 0; i < census->meetings.count * 2; i++) {
        const struct meeting *meeting = &census->meetings.items[i / 2];
        const struct side *side = &meeting->sides[i % 2];
        if (!side->is_write && !profiles[meeting->word].is_plain) {
            add_load(&profiles[meeting->word], meeting->word, use_of(classifier, side->site),
                     &stores);
        }
    }
    pair_table_free(&stores);
    return profiles;
}

/* Threads that all update a word from its old value lose updates, unless they take turns by it. */
static bool may_hand_off(const struct profile *profile, const struct word *word) {
    const bool has_writers = __builtin_popcountll(word->writers) > 1;
    return profile->is_tested && !(has_writers && profile->is_updated && !profile->has_spin);
}

static bool may_be_gauge(const struct profile *profile, const struct word *word) {
    return word->loaders != 0 && !profile->is_tested && !profile->is_updated;
}

bool find_candidate_words(struct classifier *classifier, const struct census *census) {
    if (classifier->symbols == NULL) {
        return false;
    }
    struct profile *profiles = make_profiles(classifier, census);
    bool has_news = false;
    for (size_t i = 0; i < census->meetings.count; i++) {
        const struct meeting *meeting = &census->meetings.items[i];
        struct word word = census->words.items[meeting->word];
        const struct profile *profile = &profiles[meeting->word];
        word.is_gauge = may_be_gauge(profile, &word);
        /* Beside a locked instruction, an unlocked one loses updates. */
        if (profile->is_updated_at_once &&
            (!profile->is_polled || census_has_named(census, &word))) {
            continue;
        }
        /* Code that always holds a lock there has more likely taken the wrong one. */
        if (!profile->is_plain && word.is_lock_free &&
            (word.is_gauge || may_hand_off(profile, &word))) {
            word.is_candidate = true;
            word.is_polled = profile->is_polled;
            word.is_claimed = profile->is_claimed;
            word.is_glimpsed = classifier->forms->trace->mode == TH_MODE_SAMPLE;
            has_news |= adopt(classifier, meeting, &word);
        }
    }
    free(profiles);
    forms_refresh(classifier->forms);
    return has_news;
}
