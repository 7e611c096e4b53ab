#include "input/recorded/merge.h"

#include <stdio.h>

#include "input/recorded/file_names.h"
#include "input/recorded/interpret.h"
#include "input/recorded/queue.h"
#include "input/recorded/skew.h"

#define AT_ONCE 0
#define AT_THE_END UINT64_MAX
#define NO_INDEX UINT32_MAX

/* The most events that one record gives rise to: itself, and a gap for each of two threads. */
enum { EVENTS_PER_RECORD = 3 };

struct member {
    struct speaker speaker;
    /* Not even its first event is there, so its gap begins where another thread first names it. */
    bool is_lost;
};

struct merge {
    struct source source;
    struct survey survey;
    struct interpreter interpreter;
    /* The members are the survey's cursors, in that order, and then the threads without a file. */
    struct pair_table thread_numbers;
    ARRAY(struct member) members;
    struct queue queue;
    /* A lost thread that nobody forks. Its gap begins with the trace. */
    uint32_t stray;
    /* The last stamp to read. */
    uint64_t cut;
    struct skew_watch skew;
    /* As the survey left them, so that a process that still runs gives the same stream again. */
    ARRAY(struct cursor) unread_cursors;
    size_t surveyed_problems;
};

static uint32_t member_of(struct merge *merge, uint32_t number) {
    const uint32_t member = pair_table_intern(&merge->thread_numbers, number, 0);
    if (member == merge->members.count) {
        const bool has_no_file = member >= merge->survey.cursors.count;
        ARRAY_PUSH(merge->members,
                   (struct member){.speaker.index = NO_INDEX, .is_lost = has_no_file});
        if (has_no_file) {
            struct error loss;
            fail(&loss, LOG_NAME_FORMAT " is missing", number);
            note_loss(&merge->source.trace, loss.message);
        }
    }
    return member;
}

static uint32_t index_of(struct merge *merge, uint32_t member) {
    struct speaker *speaker = &merge->members.items[member].speaker;
    if (speaker->index == NO_INDEX) {
        char name[FILE_NAME_CAPACITY];
        (void)snprintf(name, sizeof name, "T%u",
                       (uint32_t)merge->thread_numbers.pairs.items[member].first);
        speaker->index = trace_add_thread(&merge->source.trace, name);
    }
    return speaker->index;
}

static void add_gap(struct merge *merge, uint32_t member, struct batch *batch) {
    merge->skew.is_on = false;
    batch->events[batch->event_count++] =
        (struct event){.kind = EVENT_GAP, .thread = index_of(merge, member)};
}

/* Returns the index of the thread of that number. */
static uint32_t mention(struct merge *merge, uint32_t number, struct batch *batch) {
    const uint32_t member = member_of(merge, number);
    if (merge->members.items[member].is_lost) {
        merge->members.items[member].is_lost = false;
        add_gap(merge, member, batch);
    }
    return index_of(merge, member);
}

static void retire_first(struct merge *merge) {
    const uint32_t member = merge->queue.turns.items[0].thread;
    struct speaker *speaker = &merge->members.items[member].speaker;
    free(speaker->contexts.items);
    *speaker = (struct speaker){.index = speaker->index};
    cursor_free(&merge->survey.cursors.items[member]);
    queue_remove_first(&merge->queue);
}

static void lose_first(struct merge *merge, const char *loss, struct batch *batch) {
    note_loss(&merge->source.trace, loss);
    add_gap(merge, merge->queue.turns.items[0].thread, batch);
    retire_first(merge);
}

static void await_next_event(struct merge *merge, const struct cursor *cursor) {
    uint64_t stamp = 0;
    const enum cursor_result result = cursor_peek(cursor, &merge->survey.shared, &stamp);
    if (result == CURSOR_LOST) {
        stamp = AT_ONCE;
    } else if (result == CURSOR_STOPPED || stamp > merge->cut) {
        stamp = AT_THE_END;
    }
    queue_postpone_first(&merge->queue, stamp);
}

static void follow_event(struct merge *merge, const struct cursor *cursor,
                         const struct th_record *record, struct batch *batch) {
    struct error loss;
    if (record->kind == TH_GAP) {
        explain_gap(cursor->position.thread, record->detail, &loss);
        note_loss(&merge->source.trace, loss.message);
        retire_first(merge);
    } else if (record->kind == TH_END && cursor_has_leftovers(cursor)) {
        fail(&loss, LOG_NAME_FORMAT " is damaged (it goes on after its thread's end)",
             cursor->position.thread);
        lose_first(merge, loss.message, batch);
    } else if (record->kind == TH_END) {
        retire_first(merge);
    } else {
        if (th_names_thread(record)) {
            struct event *event = &batch->events[batch->event_count - 1];
            event->value = mention(merge, (uint32_t)record->value, batch);
        }
        await_next_event(merge, cursor);
    }
}

static void take_record(struct merge *merge, uint32_t member, struct batch *batch) {
    struct cursor *cursor = &merge->survey.cursors.items[member];
    struct logged_record logged;
    struct error loss;
    struct error damage;
    const enum cursor_result result = cursor_next(cursor, &merge->survey.shared, &logged, &loss);
    const bool is_event = result == CURSOR_MORE && th_is_stamped(logged.record.kind);
    if (is_event && skew_shows_at(&merge->skew, &logged.record)) {
        merge->cut = merge->skew.last_stamp;
        note_loss(&merge->source.trace,
                  "it was copied while the process ran, so this covers its run so far");
    }
    if (result == CURSOR_LOST) {
        lose_first(merge, loss.message, batch);
    } else if (result == CURSOR_STOPPED || (is_event && logged.record.extra > merge->cut)) {
        retire_first(merge);
    } else if (!interpret(&merge->interpreter, &merge->members.items[member].speaker, &logged,
                          batch, &damage)) {
        fail(&loss, "the records of T%u are damaged (%s)", cursor->position.thread, damage.message);
        lose_first(merge, loss.message, batch);
    } else if (is_event) {
        follow_event(merge, cursor, &logged.record, batch);
    }
}

static bool has_room(const struct batch *batch) {
    return batch->event_count + 1 + EVENTS_PER_RECORD <= BATCH_EVENTS &&
           batch->access_count + 1 < BATCH_ACCESSES;
}

static bool fill(struct source *source, struct batch *batch, struct error *error) {
    (void)error;
    struct merge *merge = (struct merge *)source;
    if (merge->stray != TH_NO_THREAD) {
        mention(merge, merge->stray, batch);
    }
    while (merge->queue.turns.count > 0 && has_room(batch)) {
        const uint32_t member = merge->queue.turns.items[0].thread;
        const uint32_t thread = index_of(merge, member);
        const struct speaker *speaker = &merge->members.items[member].speaker;
        const size_t count =
            speaker->ignores_reads || speaker->ignores_writes
                ? 0
                : decoder_take_accesses(&merge->survey.cursors.items[member].decoder,
                                        speaker->contexts.items, merge->interpreter.layout,
                                        batch->accesses + batch->access_count,
                                        BATCH_ACCESSES - 1 - batch->access_count);
        if (count > 0) {
            commit_accesses(batch, thread, count);
        }
        take_record(merge, member, batch);
    }
    return true;
}

static void dismiss_members(struct merge *merge) {
    for (size_t i = 0; i < merge->members.count; i++) {
        free(merge->members.items[i].speaker.contexts.items);
    }
    merge->members.count = 0;
    merge->queue.turns.count = 0;
    pair_table_free(&merge->thread_numbers);
    merge->thread_numbers = (struct pair_table){0};
}

static void close_merge(struct source *source) {
    struct merge *merge = (struct merge *)source;
    dismiss_members(merge);
    free(merge->members.items);
    free(merge->queue.turns.items);
    free(merge->unread_cursors.items);
    interpreter_free(&merge->interpreter);
    survey_free(&merge->survey);
    trace_free(&source->trace);
    free(merge);
}

static void note_why_lost(struct merge *merge, struct cursor *cursor) {
    struct logged_record logged;
    struct error loss;
    enum cursor_result result = CURSOR_MORE;
    while (result == CURSOR_MORE) {
        result = cursor_next(cursor, &merge->survey.shared, &logged, &loss);
    }
    note_loss(&merge->source.trace, result == CURSOR_LOST ? loss.message : "a log has changed");
    cursor_free(cursor);
}

static void enrol(struct merge *merge, struct cursor *cursor) {
    const uint32_t member = member_of(merge, cursor->position.thread);
    uint64_t stamp = 0;
    const enum cursor_result result = cursor_peek(cursor, &merge->survey.shared, &stamp);
    if (result == CURSOR_LOST) {
        merge->members.items[member].is_lost = true;
        note_why_lost(merge, cursor);
    } else if (result == CURSOR_MORE && stamp <= merge->cut) {
        queue_add(&merge->queue, (struct turn){stamp, member});
    }
}

static bool is_lost(struct merge *merge, uint32_t number) {
    const uint32_t member = member_of(merge, number);
    return merge->members.items[member].is_lost;
}

/* Threads are numbered without holes, so each number below the highest had a log. */
static uint32_t find_stray(struct merge *merge) {
    struct survey *survey = &merge->survey;
    const size_t count = survey->cursors.count;
    const uint32_t highest = survey->cursors.items[count - 1].position.thread;
    if (merge->queue.turns.count > highest) {
        return TH_NO_THREAD;
    }
    struct pair_table forked = {0};
    for (size_t i = 0; i < count; i++) {
        cursor_find_forks(&survey->cursors.items[i], &survey->shared, &forked);
    }
    uint32_t number = 0;
    while (number <= highest &&
           (pair_table_find(&forked, number, 0) != NO_PAIR || !is_lost(merge, number))) {
        number++;
    }
    pair_table_free(&forked);
    return number <= highest ? number : TH_NO_THREAD;
}

static void rewind_merge(struct source *source) {
    struct merge *merge = (struct merge *)source;
    dismiss_members(merge);
    trace_rewind(&source->trace, merge->surveyed_problems);
    merge->interpreter.layout = 0;
    merge->cut = merge->survey.cut;
    merge->skew = skew_start(&merge->survey);
    for (size_t i = 0; i < merge->survey.cursors.count; i++) {
        struct cursor *cursor = &merge->survey.cursors.items[i];
        cursor_free(cursor);
        *cursor = merge->unread_cursors.items[i];
        enrol(merge, cursor);
    }
    merge->stray = merge->queue.turns.count > 0 ? find_stray(merge) : TH_NO_THREAD;
}

struct source *recorded_open(const char *path, struct error *error) {
    static const struct source_methods methods = {
        .fill = fill, .close = close_merge, .rewind = rewind_merge};
    struct merge *merge = must_allocate(1, sizeof *merge);
    struct trace *trace = &merge->source.trace;
    merge->source.methods = &methods;
    trace_init(trace, path, TRACE_RECORDED);
    if (!survey_take(&merge->survey, trace, error)) {
        trace_free(trace);
        free(merge);
        return NULL;
    }
    interpreter_init(&merge->interpreter, trace);
    for (size_t i = 0; i < merge->survey.cursors.count; i++) {
        ARRAY_PUSH(merge->unread_cursors, merge->survey.cursors.items[i]);
    }
    merge->surveyed_problems = trace->problems.count;
    rewind_merge(&merge->source);
    if (merge->queue.turns.count == 0) {
        fail(error, "%s: %s", path,
             trace->problems.count > 0 ? trace->problems.items[0] : "the trace is empty");
        close_merge(&merge->source);
        return NULL;
    }
    return &merge->source;
}
