#include "atomics/doubts.h"

#include <inttypes.h>

#include "checks/explain.h"

struct merit {
    /* It still conflicts in the trial, so no other word orders it. */
    bool is_needed;
    bool explains_a_race;
};

struct scales {
    const struct census *reported;
    const struct census *trial;
    const struct sync_words *words;
    /* By word. */
    struct merit *merits;
    /* By rivalry of the trial: a candidate that it met on, a trusted one if there is any. */
    const struct word **met_on;
};

static struct merit *merit_of(const struct scales *scales, const struct word *word) {
    return &scales->merits[word - scales->words->all.items];
}

static bool is_trusted(const struct scales *scales, const struct word *word) {
    if (word->is_glimpsed || word->is_claimed) {
        return true;
    }
    return word->is_gauge ? word->is_polled && word->is_stored_again
                          : word->is_polled || merit_of(scales, word)->explains_a_race;
}

static const struct word *candidate_of(const struct scales *scales, const struct meeting *meeting) {
    const struct word *word =
        sync_words_find(scales->words, &scales->trial->words.items[meeting->word]);
    return word != NULL && word->is_candidate ? word : NULL;
}

static bool holds(const struct word *word, const struct clash *clash) {
    return clash_address(clash) - word->address < word->width;
}

/* The trial does not tell which edge ordered a race, so the threads have to. */
static unsigned likelihood(const struct scales *scales, const struct word *word,
                           const struct clash *clash) {
    const bool passes[] = {
        !holds(word, clash),
        (word->writers & thread_bit(clash->sides[0].thread)) != 0,
        merit_of(scales, word)->is_needed,
        (word->loaders & thread_bit(clash->sides[1].thread)) != 0,
        word->is_polled,
    };
    unsigned score = word->is_candidate && !word->is_gauge;
    for (size_t i = 0; i < COUNT_OF(passes) && score > 0; i++) {
        score = score * 2 + passes[i];
    }
    return score;
}

/* Each of the likeliest words gets the credit. */
static struct doubt explain_vanished(const struct scales *scales, const struct clash *clash) {
    const struct word *const words = scales->words->all.items;
    const struct word *best = NULL;
    unsigned best_score = 0;
    for (size_t i = 0; i < scales->words->all.count; i++) {
        const unsigned score = likelihood(scales, &words[i], clash);
        best = score > best_score ? &words[i] : best;
        best_score = score > best_score ? score : best_score;
    }
    for (size_t i = 0; best != NULL && i < scales->words->all.count; i++) {
        merit_of(scales, &words[i])->explains_a_race |=
            likelihood(scales, &words[i], clash) == best_score && !holds(&words[i], clash);
    }
    return (struct doubt){best, best != NULL && holds(best, clash)};
}

static uint32_t in_trial(const struct scales *scales, size_t rivalry) {
    const struct pair key = scales->reported->rivalry_numbers.pairs.items[rivalry];
    return pair_table_find(&scales->trial->rivalry_numbers, key.first, key.second);
}

static void weigh(const struct scales *scales, struct doubt *doubts) {
    const struct census *trial = scales->trial;
    for (size_t i = 0; i < trial->meetings.count; i++) {
        const struct word *word = candidate_of(scales, &trial->meetings.items[i]);
        if (word != NULL) {
            merit_of(scales, word)->is_needed = true;
        }
    }
    for (size_t i = 0; i < scales->reported->rivalries.count; i++) {
        if (in_trial(scales, i) == NO_PAIR) {
            doubts[i] = explain_vanished(scales, &scales->reported->rivalries.items[i].first);
        }
    }
    for (size_t i = 0; i < trial->meetings.count; i++) {
        const struct word *word = candidate_of(scales, &trial->meetings.items[i]);
        if (word != NULL && is_trusted(scales, word)) {
            scales->met_on[trial->meetings.items[i].rivalry] = word;
        }
    }
    for (size_t i = 0; i < scales->reported->rivalries.count; i++) {
        const uint32_t rivalry = in_trial(scales, i);
        if (rivalry != NO_PAIR && !trial->rivalries.items[rivalry].has_other_memory) {
            doubts[i] = (struct doubt){scales->met_on[rivalry], true};
        }
    }
}

struct doubt *doubts_weigh(const struct census *reported, const struct census *trial,
                           struct sync_words *words) {
    struct doubt *doubts = must_allocate(reported->rivalries.count, sizeof *doubts);
    const struct scales scales = {reported, trial, words,
                                  must_allocate(words->all.count, sizeof *scales.merits),
                                  must_allocate(trial->rivalries.count, sizeof(void *))};
    weigh(&scales, doubts);
    for (size_t i = 0; i < trial->meetings.count; i++) {
        const struct meeting *meeting = &trial->meetings.items[i];
        const struct word *word = candidate_of(&scales, meeting);
        if (word != NULL && scales.met_on[meeting->rivalry] == NULL) {
            words->all.items[word - words->all.items].is_rejected = true;
        }
    }
    free(scales.merits);
    free((void *)scales.met_on);
    return doubts;
}

static const char *name_word(const struct describer *describer, const struct word *word) {
    struct report *report = describer->report;
    const struct finding_memory memory =
        explain_memory(describer, &word->block, word->address, word->site);
    if (memory.name != NULL) {
        return memory.offset == 0 ? report_text(report, "'%s'", memory.name)
                                  : report_text(report, "at offset %" PRIu64 " of '%s'",
                                                memory.offset, memory.name);
    }
    switch (memory.kind) {
    case MEMORY_GLOBAL:
        return report_text(report, "at %s+0x%" PRIx64, memory.module, memory.offset);
    case MEMORY_HEAP:
    case MEMORY_MAPPING:
        return report_text(report, "at offset %" PRIu64 " of a %s of %" PRIu64 " bytes",
                           memory.offset, memory.kind == MEMORY_HEAP ? "heap block" : "mapping",
                           memory.size);
    case MEMORY_STACK:
        return report_text(report, "at 0x%" PRIx64 " on the stack of %s", word->address,
                           memory.thread);
    default:
        return report_text(report, "at 0x%" PRIx64, word->address);
    }
}

static const char *name_load(const struct describer *describer, const struct word *word) {
    const struct stack stack = describe_site(describer, word->site);
    const struct frame *frame = stack.frames;
    if (stack.count == 0 || frame->module == NULL) {
        return "generated code";
    }
    return frame->file != NULL && frame->line > 0
               ? report_text(describer->report, "%s:%u", frame->file, frame->line)
               : report_text(describer->report, "%s+0x%" PRIx64, frame->module, frame->offset);
}

void doubt_explain(const struct doubt *doubt, const struct describer *describer,
                   struct finding *finding) {
    struct report *report = describer->report;
    const char **notes = report_allocate(report, finding->note_count + 2, sizeof(char *));
    size_t count = 0;
    for (; count < finding->note_count; count++) {
        notes[count] = finding->notes[count];
    }
    notes[count++] = report_text(
        report, "this is no race if the %u-byte word %s is atomic: %s, and %s %s it",
        doubt->word->width, name_word(describer, doubt->word),
        doubt->is_own ? "these accesses are to it" : "a hand-off through it would order them",
        name_load(describer, doubt->word), doubt->word->is_polled ? "polls" : "tests");
    notes[count++] = "x86 code does not show whether a load or store is atomic; to settle it, "
                     "analyse with the debug information and source of that code, or mark the "
                     "hand-off with TH_HAPPENS_BEFORE and TH_HAPPENS_AFTER";
    finding->notes = notes;
    finding->note_count = count;
}
