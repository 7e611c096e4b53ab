#include "atomics/atomics.h"

#include "atomics/classify.h"
#include "atomics/guarantees.h"

/* Words past a rivalry's first ones take a pass to find, and their notices another. */
enum { MOST_PASSES = 5, MOST_TRIALS = 3 };

struct atomics {
    struct forms forms;
    struct sync_words words;
    struct foresight foresight;
    struct guarantees guarantees;
    struct classifier classifier;
    unsigned passes;
    unsigned trials;

    /* Of the current pass. */
    const struct run *run;
    struct weaver weaver;
    struct census census;
    size_t notices_before;

    /* Of the pass that is reported. */
    struct census reported;
    bool has_unchecked;
    struct doubt *doubts;
};

struct atomics *atomics_new(struct trace *trace, struct symbols *symbols) {
    struct atomics *atomics = must_allocate(1, sizeof *atomics);
    atomics->forms.trace = trace;
    atomics->classifier =
        (struct classifier){.symbols = symbols, .forms = &atomics->forms, .words = &atomics->words};
    return atomics;
}

void atomics_free(struct atomics *atomics) {
    weaver_free(&atomics->weaver);
    census_free(&atomics->census);
    census_free(&atomics->reported);
    classifier_free(&atomics->classifier);
    guarantees_free(&atomics->guarantees);
    free(atomics->foresight.notices.items);
    free(atomics->doubts);
    sync_words_free(&atomics->words);
    forms_free(&atomics->forms);
    free(atomics);
}

void atomics_begin_pass(struct atomics *atomics, const struct run *run, event_sink *sink,
                        void *context) {
    atomics->run = run;
    atomics->notices_before = atomics->foresight.notices.count;
    census_free(&atomics->census);
    sync_words_begin_pass(&atomics->words);
    weaver_free(&atomics->weaver);
    weaver_init(&atomics->weaver, &atomics->words, &atomics->forms, &atomics->foresight, sink,
                context);
    atomics->weaver.overtaking.order = run != NULL ? run->order : NULL;
}

void atomics_take(struct atomics *atomics, const struct batch *batch, size_t index) {
    const struct event *event = &batch->events[index];
    if (is_atomic_event(event) && atomics->run != NULL &&
        (event->kind == EVENT_RELEASE || (event->detail & TH_FUTEX) != 0)) {
        census_name(&atomics->census, &atomics->run->blocks, event);
    }
    weaver_take(&atomics->weaver, batch, index);
}

static bool may_be_atomic(struct atomics *atomics, uint32_t site) {
    const enum site_form form = forms_of(&atomics->forms, site).form;
    return form == SITE_SCALAR || form == SITE_LOCKED;
}

static bool is_bookkeeping(struct atomics *atomics, uint32_t site) {
    return guarantees_cover(&atomics->guarantees, forms_of(&atomics->forms, site).code);
}

static uint64_t bytes_of_words(const struct atomics *atomics, uint64_t line, bool candidates) {
    struct word_walk walk = sync_words_in(&atomics->words, line, UINT64_MAX);
    uint64_t mask = 0;
    for (const struct word *word; (word = word_walk_next(&walk)) != NULL;) {
        mask |= word->is_candidate == candidates ? mask_of_range(word->address, word->width) : 0;
    }
    return mask;
}

static struct side side_of(const struct atomics *atomics, const struct mark *mark) {
    return (struct side){mark->site, order_thread_of(atomics->run->order, mark->epoch),
                         (mark->epoch & MARK_WRITE) != 0, mark->locks != NO_LOCKS};
}

bool atomics_excuse(struct atomics *atomics, const struct conflict *conflict) {
    const uint64_t line = conflict->address / TH_LINE_SIZE;
    const bool are_scalar = may_be_atomic(atomics, conflict->earlier->site) &&
                            may_be_atomic(atomics, conflict->later->site);
    const uint64_t mask = conflict->earlier->mask & conflict->later->mask &
                          ~guarantees_in(&atomics->guarantees, line) &
                          ~(are_scalar ? bytes_of_words(atomics, line, false) : 0);
    /* Scalar conflicts in an OpenMP runtime go to the census, which makes sync words of them. */
    if (mask == 0 || (!are_scalar && is_bookkeeping(atomics, conflict->earlier->site) &&
                      is_bookkeeping(atomics, conflict->later->site))) {
        return true;
    }
    const struct clash clash = {
        {side_of(atomics, conflict->earlier), side_of(atomics, conflict->later)}, line, mask};
    if (overtaking_excuses(&atomics->weaver.overtaking, clash.sides[0].thread)) {
        return true;
    }
    const struct census_scope scope = {&atomics->forms, &atomics->run->blocks,
                                       &atomics->classifier.sync_rivalries};
    struct rivalry *rivalry = census_add(&atomics->census, &scope, &clash);
    rivalry->has_other_memory = rivalry->has_other_memory || !are_scalar ||
                                (mask & ~bytes_of_words(atomics, line, true)) != 0;
    return false;
}

uint64_t atomics_date(const struct atomics *atomics, uint64_t now) {
    const uint64_t epoch = atomics->weaver.overtaking.epoch_in_hand;
    return epoch != 0 ? epoch : now;
}

uint64_t atomics_sheltered(struct atomics *atomics, const struct access *access) {
    if (is_bookkeeping(atomics, access->site)) {
        return access->mask;
    }
    uint64_t mask =
        bytes_of_words(atomics, access->line, false) | bytes_of_words(atomics, access->line, true);
    mask = mask != 0 && may_be_atomic(atomics, access->site) ? mask : 0;
    return access->mask & (mask | guarantees_in(&atomics->guarantees, access->line));
}

static bool has_new_notices(const struct atomics *atomics) {
    return atomics->foresight.notices.count > atomics->notices_before;
}

static enum next_pass end_trial(struct atomics *atomics) {
    if (atomics->trials < MOST_TRIALS &&
        (find_candidate_words(&atomics->classifier, &atomics->census) ||
         has_new_notices(atomics))) {
        atomics->trials++;
        return PASS_TRIAL;
    }
    atomics->doubts = doubts_weigh(&atomics->reported, &atomics->census, &atomics->words);
    return PASS_NONE;
}

enum next_pass atomics_end_pass(struct atomics *atomics) {
    weaver_finish(&atomics->weaver);
    if (atomics->trials > 0) {
        return end_trial(atomics);
    }
    atomics->has_unchecked = atomics->weaver.overtaking.has_unchecked;
    if (atomics->census.rivalries.count == 0) {
        return PASS_NONE;
    }
    if (++atomics->passes < MOST_PASSES) {
        const bool has_words = find_atomic_words(&atomics->classifier, &atomics->census);
        if (guarantees_learn(&atomics->guarantees, &atomics->census, atomics->forms.trace,
                             atomics->classifier.symbols) ||
            has_words || has_new_notices(atomics)) {
            return PASS_AGAIN;
        }
    }
    atomics->reported = atomics->census;
    atomics->census = (struct census){0};
    atomics->trials = find_candidate_words(&atomics->classifier, &atomics->reported);
    return atomics->trials > 0 ? PASS_TRIAL : PASS_NONE;
}

const struct doubt *atomics_doubt(struct atomics *atomics, uint32_t site, uint32_t other_site) {
    const struct pair key = rivalry_key(&atomics->forms, site, other_site);
    const uint32_t rivalry =
        pair_table_find(&atomics->reported.rivalry_numbers, key.first, key.second);
    const bool is_in_doubt =
        atomics->doubts != NULL && rivalry != NO_PAIR && atomics->doubts[rivalry].word != NULL;
    return is_in_doubt ? &atomics->doubts[rivalry] : NULL;
}

void atomics_report(const struct atomics *atomics, struct report *report) {
    if (atomics->has_unchecked) {
        report->lacks_accesses = true;
        report_warn(report, "some accesses were not checked, because they could not be placed "
                            "before or after a frequent atomic store of their thread");
    }
}
