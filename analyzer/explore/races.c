#include "explore/races.h"

#include <string.h>

#include "base/pair_table.h"

/* Steps and marks are numbered from 1 here, so that 0 can mean none. */
enum { WORD = 8, NEEDS = TH_NEEDS_EXCLUSIVE | TH_NEEDS_SHARED };

/* A step's touch of one word. */
struct mark {
    uint32_t step;
    uint32_t previous;
    uint32_t previous_write;
    uint8_t bytes;
    uint8_t flags;
};

struct word {
    uint32_t latest;
    uint32_t latest_write;
};

struct finder {
    const struct th_exchange *run;
    reversal_taker *take;
    void *context;
    size_t threads;
    /* For each step and thread, the latest of that thread's steps that happens before it. */
    uint32_t *clocks;
    uint32_t latest[TH_SET_THREADS];
    uint32_t latest_global;
    struct pair_table word_numbers;
    ARRAY(struct word) words;
    ARRAY(struct mark) marks;
    /* For the step in hand: by thread, the latest step that it conflicts with and can overtake. */
    uint32_t rivals[TH_SET_THREADS];
};

struct move move_at(const struct th_exchange *run, size_t index) {
    const struct th_step *step = &run->steps[index];
    const uint32_t end =
        index + 1 < run->result.step_count ? step[1].first_touch : run->result.touch_count;
    return (struct move){step->thread, step->flags, run->touches + step->first_touch,
                         end - step->first_touch};
}

bool moves_conflict(const struct move *one, const struct move *other) {
    if (one->thread == other->thread || (one->flags | other->flags) & TH_STEP_IS_GLOBAL) {
        return true;
    }
    for (const struct th_touch *a = one->touches; a < one->touches + one->touch_count; a++) {
        for (const struct th_touch *b = other->touches; b < other->touches + other->touch_count;
             b++) {
            if ((a->flags | b->flags) & TH_TOUCH_WRITES && a->address < b->address + b->size &&
                b->address < a->address + a->size) {
                return true;
            }
        }
    }
    return false;
}

static const struct th_step *step_of(const struct finder *finder, uint32_t step) {
    return &finder->run->steps[step - 1];
}

static uint32_t *clock_of(const struct finder *finder, uint32_t step) {
    return finder->clocks + step * finder->threads;
}

static bool has_seen(const struct finder *finder, const uint32_t *clock, uint32_t step) {
    return clock[step_of(finder, step)->thread] >= step;
}

static void join(const struct finder *finder, uint32_t *clock, uint32_t step) {
    const uint32_t *other = clock_of(finder, step);
    for (size_t thread = 0; thread < finder->threads; thread++) {
        clock[thread] = other[thread] > clock[thread] ? other[thread] : clock[thread];
    }
}

static uint8_t bytes_of(const struct th_touch *touch, uint64_t word) {
    const uint64_t start = word * WORD;
    const uint64_t from = touch->address > start ? touch->address - start : 0;
    const uint64_t past = touch->address + touch->size - start;
    return (uint8_t)(((1U << (past < WORD ? past : WORD)) - 1) >> from << from);
}

static struct word *word_at(struct finder *finder, uint64_t word) {
    const uint32_t number = pair_table_intern(&finder->word_numbers, word, 0);
    ARRAY_REACH(finder->words, number);
    return &finder->words.items[number];
}

static void add_rival(struct finder *finder, uint32_t step) {
    if (step > 0) {
        uint32_t *rival = &finder->rivals[step_of(finder, step)->thread];
        *rival = step > *rival ? step : *rival;
    }
}

/* Goes back to the latest write of each byte. Whatever conflicts earlier happens before that. */
static void find_rivals(struct finder *finder, const struct th_touch *touch, uint64_t word) {
    const bool writes = touch->flags & TH_TOUCH_WRITES;
    const struct word *known = word_at(finder, word);
    uint8_t bytes = bytes_of(touch, word);
    for (uint32_t at = writes ? known->latest : known->latest_write; at > 0 && bytes != 0;) {
        const struct mark *mark = &finder->marks.items[at - 1];
        if (mark->bytes & bytes) {
            add_rival(finder, mark->step);
            bytes &= (uint8_t) ~(mark->flags & TH_TOUCH_WRITES ? mark->bytes : 0);
        }
        at = writes ? mark->previous : mark->previous_write;
    }
}

static void add_mark(struct finder *finder, const struct th_touch *touch, uint64_t word,
                     uint32_t step) {
    struct word *known = word_at(finder, word);
    ARRAY_PUSH(finder->marks, (struct mark){step, known->latest, known->latest_write,
                                            bytes_of(touch, word), (uint8_t)touch->flags});
    known->latest = (uint32_t)finder->marks.count;
    known->latest_write = touch->flags & TH_TOUCH_WRITES ? known->latest : known->latest_write;
}

#define FOR_EACH_WORD(word, touch)                                                                 \
    for (uint64_t word = (touch)->address / WORD; (word)*WORD < (touch)->address + (touch)->size;  \
         (word)++)

static bool follows_any(const struct finder *finder, const uint32_t *clock,
                        const uint32_t *firsts) {
    for (size_t thread = 0; thread < finder->threads; thread++) {
        if (firsts[thread] > 0 && clock[thread] >= firsts[thread]) {
            return true;
        }
    }
    return false;
}

/* The other order is: the steps in between that do not depend on the first, and then the second.
 * It can start with any of them that depends on no other. */
static void report_race(const struct finder *finder, uint32_t first, uint32_t second,
                        uint32_t thread) {
    uint32_t firsts[TH_SET_THREADS] = {0};
    uint64_t starters = 0;
    for (uint32_t step = first + 1; step <= second; step++) {
        const uint32_t owner = step < second ? step_of(finder, step)->thread : thread;
        const uint32_t *clock = clock_of(finder, step);
        if (firsts[owner] == 0 && (step == second || !has_seen(finder, clock, first))) {
            starters |= follows_any(finder, clock, firsts) ? 0 : 1ULL << owner;
            firsts[owner] = step;
        }
    }
    finder->take(finder->context, first - 1, starters, thread);
}

/* A step that waits for an object cannot overtake the one that freed it. Its race is with the
 * latest step before which the object was free. */
static void race_for_object(struct finder *finder, const struct th_touch *touch, uint32_t step,
                            uint32_t thread) {
    const uint32_t own = finder->latest[thread];
    const unsigned closed =
        touch->flags & TH_NEEDS_SHARED ? TH_CLOSED_TO_SHARED : TH_CLOSED_TO_EXCLUSIVE;
    const uint8_t bytes = bytes_of(touch, touch->address / WORD);
    for (uint32_t at = word_at(finder, touch->address / WORD)->latest; at > 0;) {
        const struct mark *mark = &finder->marks.items[at - 1];
        const struct th_step *rival = step_of(finder, mark->step);
        const bool is_ordered = has_seen(finder, clock_of(finder, own), mark->step);
        const bool was_free = mark->step > own ? (rival->enabled | rival->held) >> thread & 1
                                               : (mark->flags & closed) == 0;
        if (mark->bytes & bytes && was_free && !is_ordered) {
            report_race(finder, mark->step, step, thread);
        }
        if (mark->bytes & bytes && mark->flags & TH_TOUCH_WRITES && (was_free || is_ordered)) {
            return;
        }
        at = mark->previous;
    }
}

/* The last step before which the thread could not run: that made it, woke it or let it in. */
static uint32_t enabler_of(const struct finder *finder, uint32_t step, uint32_t thread) {
    while (--step > finder->latest[thread]) {
        const struct th_step *other = step_of(finder, step);
        if (((other->enabled | other->held) >> thread & 1) == 0) {
            return step;
        }
    }
    return 0;
}

static bool is_direct(const struct finder *finder, const uint32_t *given, uint32_t rival) {
    for (size_t thread = 0; thread < finder->threads; thread++) {
        const uint32_t other = finder->rivals[thread];
        if (other != rival && has_seen(finder, clock_of(finder, other), rival)) {
            return false;
        }
    }
    return !has_seen(finder, given, rival);
}

static void absorb_rivals(struct finder *finder, uint32_t *clock) {
    for (size_t thread = 0; thread < finder->threads; thread++) {
        join(finder, clock, finder->rivals[thread]);
    }
}

static void take_step(struct finder *finder, uint32_t step, bool is_new) {
    const struct move move = move_at(finder->run, step - 1);
    const struct th_touch *end = move.touches + move.touch_count;
    const bool waits = move.touch_count > 0 && move.touches->flags & NEEDS;
    uint32_t *clock = clock_of(finder, step);
    join(finder, clock, finder->latest[move.thread]);
    join(finder, clock, enabler_of(finder, step, move.thread));
    memset(finder->rivals, 0, sizeof finder->rivals);
    for (size_t thread = 0; move.flags & TH_STEP_IS_FORCED && thread < finder->threads; thread++) {
        add_rival(finder, finder->latest[thread]);
    }
    if (waits) {
        find_rivals(finder, move.touches, move.touches->address / WORD);
    }
    absorb_rivals(finder, clock);

    /* So far these were the steps that it cannot overtake. */
    uint32_t given[TH_SET_THREADS];
    memcpy(given, clock, finder->threads * sizeof *clock);
    add_rival(finder, finder->latest_global);
    for (size_t thread = 0; move.flags & TH_STEP_IS_GLOBAL && thread < finder->threads; thread++) {
        add_rival(finder, finder->latest[thread]);
    }
    for (const struct th_touch *touch = move.touches; touch < end; touch++) {
        FOR_EACH_WORD(word, touch) { find_rivals(finder, touch, word); }
    }
    absorb_rivals(finder, clock);
    clock[move.thread] = step;

    for (size_t thread = 0; is_new && thread < finder->threads; thread++) {
        if (finder->rivals[thread] > 0 && is_direct(finder, given, finder->rivals[thread])) {
            report_race(finder, finder->rivals[thread], step, move.thread);
        }
    }
    if (is_new && waits) {
        race_for_object(finder, move.touches, step, move.thread);
    }
    for (const struct th_touch *touch = move.touches; touch < end; touch++) {
        FOR_EACH_WORD(word, touch) { add_mark(finder, touch, word, step); }
    }
    finder->latest[move.thread] = step;
    finder->latest_global = move.flags & TH_STEP_IS_GLOBAL ? step : finder->latest_global;
}

void races_find(const struct th_exchange *run, size_t first_new, reversal_taker *take,
                void *context) {
    const uint32_t count = run->result.step_count;
    struct finder finder = {.run = run, .take = take, .context = context, .threads = 1};
    for (uint32_t i = 0; i < count; i++) {
        finder.threads =
            run->steps[i].thread < finder.threads ? finder.threads : run->steps[i].thread + 1U;
    }
    finder.clocks = must_allocate((count + 2) * finder.threads, sizeof *finder.clocks);
    for (uint32_t step = 1; step <= count; step++) {
        take_step(&finder, step, step > first_new);
    }
    for (uint32_t thread = 0; thread < finder.threads; thread++) {
        const struct th_touch *awaited = &run->result.awaited[thread];
        if (awaited->flags & NEEDS) {
            uint32_t *clock = clock_of(&finder, count + 1);
            memcpy(clock, clock_of(&finder, finder.latest[thread]), finder.threads * sizeof *clock);
            memset(finder.rivals, 0, sizeof finder.rivals);
            find_rivals(&finder, awaited, awaited->address / WORD);
            absorb_rivals(&finder, clock);
            race_for_object(&finder, awaited, count + 1, thread);
        }
    }
    free(finder.clocks);
    free(finder.words.items);
    free(finder.marks.items);
    pair_table_free(&finder.word_numbers);
}
