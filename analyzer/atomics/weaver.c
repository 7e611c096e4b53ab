#include "atomics/weaver.h"

enum { WIDEST_LOCKED = 16 };

static void pass_edge(void *context, struct event edge) {
    struct weaver *weaver = context;
    if (edge.kind == EVENT_RELEASE && edge.detail == TH_CHANNEL) {
        overtaking_begin(&weaver->overtaking, edge.thread);
    }
    edge.site = edge.thread == weaver->cause->thread ? weaver->cause->site : NO_SITE;
    edge.position = weaver->cause->position;
    weaver->sink(weaver->context, edge, NULL);
}

void weaver_init(struct weaver *weaver, struct sync_words *words, struct forms *forms,
                 struct foresight *foresight, event_sink *sink, void *context) {
    *weaver = (struct weaver){.words = words, .forms = forms, .sink = sink, .context = context};
    if (words->all.count > 0) {
        weaver->standing = standing_new(words, foresight, pass_edge, weaver);
    }
}

void weaver_free(struct weaver *weaver) {
    if (weaver->standing != NULL) {
        standing_free(weaver->standing);
    }
    overtaking_free(&weaver->overtaking);
    pair_table_free(&weaver->occasions);
    free(weaver->releases.items);
    *weaver = (struct weaver){0};
}

static void pass_as(const struct weaver *weaver, struct event event, uint8_t kind) {
    event.kind = kind;
    weaver->sink(weaver->context, event, NULL);
}

static struct word_walk words_of(const struct weaver *weaver, const struct event *event) {
    return sync_words_in(weaver->words, event->address / TH_LINE_SIZE,
                         mask_of_range(event->address, event->value > 0 ? event->value : 1));
}

static void count_release(struct weaver *weaver, uint32_t thread) {
    ARRAY_REACH(weaver->releases, thread);
    weaver->releases.items[thread]++;
}

static bool is_repeated(struct weaver *weaver, const struct word *word, uint32_t thread,
                        uint32_t occasion) {
    const size_t known = weaver->occasions.pairs.count;
    return pair_table_intern(&weaver->occasions, (uintptr_t)word,
                             (uint64_t)thread << 32 | occasion) < known;
}

/* The only writer has nothing to poll for. A thread that releases between two loads may be reading
 * handed-over data, round after round. */
static void note_load(struct weaver *weaver, const struct event *event, struct word *word) {
    if (word->writers == thread_bit(event->thread)) {
        return;
    }
    ARRAY_REACH(weaver->releases, event->thread);
    const uint32_t occasion = word->is_gauge ? ~weaver->releases.items[event->thread] : event->site;
    word->is_polled = word->is_polled || is_repeated(weaver, word, event->thread, occasion);
}

static void acquire_words(struct weaver *weaver, const struct event *event, bool candidates) {
    struct word_walk walk = words_of(weaver, event);
    for (struct word *word; (word = word_walk_next(&walk)) != NULL;) {
        if (word->is_candidate == candidates && !word->is_gauge) {
            standing_acquire(weaver->standing, event->thread, word);
        }
        if (word->is_candidate && candidates) {
            note_load(weaver, event, word);
        }
    }
}

static void release_words(struct weaver *weaver, const struct event *event) {
    struct word_walk walk = words_of(weaver, event);
    for (struct word *word; (word = word_walk_next(&walk)) != NULL;) {
        if (!word->is_gauge) {
            standing_release(weaver->standing, event->thread, word);
            count_release(weaver, event->thread);
        } else if (!word->is_stored_again) {
            word->is_stored_again = is_repeated(weaver, word, event->thread, event->site);
        }
    }
}

/* The early acquire orders the writes of locked instructions among themselves. A futex call writes
 * nothing: it may even name freed memory. */
static void take_atomic(struct weaver *weaver, const struct event *event) {
    const bool is_locked = (event->detail & TH_FUTEX) == 0 && event->value > 0 &&
                           event->value <= WIDEST_LOCKED &&
                           event->address + event->value <= TH_ADDRESS_LIMIT;
    if (event->kind == EVENT_ACQUIRE || is_locked) {
        pass_as(weaver, *event, EVENT_ACQUIRE);
        acquire_words(weaver, event, false);
    }
    if (event->kind == EVENT_RELEASE) {
        if (is_locked) {
            pass_as(weaver, *event, EVENT_WRITE);
        }
        pass_as(weaver, *event, EVENT_RELEASE);
        release_words(weaver, event);
    }
}

static bool is_scalar(const struct weaver *weaver, uint32_t site) {
    return forms_of(weaver->forms, site).form == SITE_SCALAR;
}

static void take_stamped(struct weaver *weaver, const struct event *event) {
    overtaking_watch(&weaver->overtaking, event);
    if (is_atomic_event(event)) {
        take_atomic(weaver, event);
    } else if (event->kind == EVENT_READ && is_scalar(weaver, event->site)) {
        acquire_words(weaver, event, false);
        pass_as(weaver, *event, EVENT_READ);
        acquire_words(weaver, event, true);
    } else if (event->kind == EVENT_WRITE && is_scalar(weaver, event->site)) {
        pass_as(weaver, *event, EVENT_WRITE);
        release_words(weaver, event);
    } else if (event->kind != EVENT_TAU) {
        pass_as(weaver, *event, event->kind);
    }
    if (event->kind == EVENT_START || event->kind == EVENT_ALLOC || event->kind == EVENT_MAP ||
        event->kind == EVENT_FRESH) {
        sync_words_renew(weaver->words, event);
    }
}

static bool is_unstamped(const struct event *event) {
    return event->kind == EVENT_ACCESSES ||
           ((event->kind == EVENT_READ || event->kind == EVENT_WRITE) && event->position == 0);
}

/* As th_ends_footprint(), and the thread's end. To leave a kind out only adds edges. */
static bool ends_footprint(unsigned kind) {
    return kind == EVENT_FORK || kind == EVENT_UNLOCK || kind == EVENT_RELEASE ||
           kind == EVENT_BARRIER_ARRIVE || kind == EVENT_END || kind == EVENT_GAP ||
           (kind >= EVENT_SECTION_OPEN && kind <= EVENT_CLAIM_CLOSE);
}

static bool starts_anew(const struct event *event) {
    return (event->kind == EVENT_TAU || event->kind == EVENT_READ || event->kind == EVENT_WRITE) &&
           (event->detail & TH_ANEW) != 0;
}

/* Finds the sync words in as much of the turn as the batch has. */
static void scan_turn(const struct weaver *weaver, const struct batch *batch, size_t index) {
    const uint32_t thread = batch->events[index].thread;
    for (; index < batch->event_count; index++) {
        const struct event *event = &batch->events[index];
        if (event->thread != thread || !is_unstamped(event)) {
            break;
        }
        for (size_t i = 0; event->kind == EVENT_ACCESSES && i < event->value; i++) {
            const struct access *access = &batch->accesses[event->address + i];
            if (sync_words_in(weaver->words, access->line, access->mask).next != NULL &&
                is_scalar(weaver, access->site)) {
                standing_add(weaver->standing, thread, access, weaver->is_in_turn);
            }
        }
    }
    standing_catch_up(weaver->standing, thread);
}

static bool can_check(struct weaver *weaver, uint32_t thread, uint64_t address, uint64_t size) {
    const bool can = overtaking_can_check(&weaver->overtaking, thread, address, size);
    weaver->overtaking.has_unchecked |= !can;
    return can;
}

static void pass_overtaken_lines(struct weaver *weaver, struct event run,
                                 const struct batch *batch) {
    const uint64_t end = run.address + run.value;
    for (uint64_t i = run.address; i <= end; i++) {
        if (i == end ||
            !can_check(weaver, run.thread, batch->accesses[i].line * TH_LINE_SIZE, TH_LINE_SIZE)) {
            run.value = i - run.address;
            if (run.value > 0) {
                weaver->sink(weaver->context, run, batch);
            }
            run.address = i + 1;
        }
    }
}

static void pass_overtaken(struct weaver *weaver, const struct event *event,
                           const struct batch *batch) {
    struct overtaking *overtaking = &weaver->overtaking;
    overtaking->epoch_in_hand = overtaking->by_thread.items[event->thread].epoch;
    if (event->kind == EVENT_ACCESSES) {
        pass_overtaken_lines(weaver, *event, batch);
    } else if (can_check(weaver, event->thread, event->address, event->value)) {
        weaver->sink(weaver->context, *event, batch);
    }
    overtaking->epoch_in_hand = 0;
}

static void end_step(struct weaver *weaver, uint32_t thread) {
    standing_end_step(weaver->standing, thread);
    overtaking_end(&weaver->overtaking, thread);
}

static void take_unstamped(struct weaver *weaver, const struct batch *batch, size_t index) {
    const struct event *event = &batch->events[index];
    if (!weaver->is_in_turn || index == 0) {
        scan_turn(weaver, batch, index);
    }
    weaver->is_in_turn = true;
    weaver->turn_thread = event->thread;
    if (standing_is_overtaken(weaver->standing, event->thread)) {
        pass_overtaken(weaver, event, batch);
    } else {
        weaver->sink(weaver->context, *event, batch);
    }
}

void weaver_finish(struct weaver *weaver) {
    if (weaver->is_in_turn) {
        end_step(weaver, weaver->turn_thread);
        weaver->is_in_turn = false;
    }
}

void weaver_take(struct weaver *weaver, const struct batch *batch, size_t index) {
    const struct event *event = &batch->events[index];
    if (weaver->standing == NULL) {
        if (is_atomic_event(event)) {
            take_atomic(weaver, event);
        } else if (event->kind != EVENT_TAU) {
            weaver->sink(weaver->context, *event, batch);
        }
        return;
    }
    weaver->cause = event;
    if (event->thread != weaver->turn_thread || !is_unstamped(event)) {
        weaver_finish(weaver);
    }
    if (is_unstamped(event)) {
        take_unstamped(weaver, batch, index);
        return;
    }
    standing_catch_up(weaver->standing, event->thread);
    if (ends_footprint(event->kind)) {
        standing_end_footprint(weaver->standing, event->thread);
        count_release(weaver, event->thread);
    } else if (starts_anew(event)) {
        standing_end_footprint(weaver->standing, event->thread);
    }
    take_stamped(weaver, event);
    end_step(weaver, event->thread);
}
