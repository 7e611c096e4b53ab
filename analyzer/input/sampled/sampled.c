#include "input/sampled/sampled.h"

#include <stdio.h>

#include "input/recorded/file_names.h"
#include "input/recorded/queue.h"
#include "input/recorded/survey.h"
#include "input/sampled/past.h"
#include "input/sampled/window.h"

#define AT_THE_END UINT64_MAX

struct sampled {
    struct source source;
    struct segments segments;
    size_t surveyed_problems;
    struct interpreter interpreter;
    struct pair_table thread_numbers;
    /* What the heads have listed. */
    struct pair_table modules;
    ARRAY(struct event) claims;
    /* For records whose events are not handed on at once. */
    struct batch scratch;

    size_t segment;
    uint64_t offset;
    struct window window;
    struct queue queue;
    /* What lies between two windows' records. */
    ARRAY(struct event) edge;
    size_t edge_given;
};

bool is_sampled_trace(const char *path) {
    DIR *folder = opendir(path);
    bool has_segment = false;
    uint32_t number = 0;
    for (const struct dirent *entry; folder && !has_segment && (entry = readdir(folder)) != NULL;) {
        has_segment = is_segment_name(entry->d_name, &number);
    }
    if (folder != NULL) {
        closedir(folder);
    }
    return has_segment;
}

static uint32_t index_of(struct sampled *sampled, uint32_t number) {
    const uint32_t index = pair_table_intern(&sampled->thread_numbers, number, 0);
    if (index == sampled->source.trace.thread_names.count) {
        char name[FILE_NAME_CAPACITY];
        (void)snprintf(name, sizeof name, "T%u", number);
        trace_add_thread(&sampled->source.trace, name);
    }
    return index;
}

static void note_damage(struct sampled *sampled, const char *how) {
    struct error damage;
    fail(&damage, "is damaged (%s)", how);
    note_segment(&sampled->source.trace,
                 sampled->segments.all.items[sampled->segment].header.number, damage.message);
}

/* For a record that gives one event. NULL if it is damaged. */
static const struct event *interpret_aside(struct sampled *sampled, struct speaker *speaker,
                                           const struct logged_record *logged) {
    struct error damage;
    sampled->scratch.event_count = 0;
    if (!interpret(&sampled->interpreter, speaker, logged, &sampled->scratch, &damage)) {
        note_damage(sampled, damage.message);
        return NULL;
    }
    return sampled->scratch.events;
}

static struct pair module_key(const struct logged_record *logged) {
    return (struct pair){logged->record.address, th_checksum(logged->payload, logged->record.size)};
}

/* Sites keep their numbers for as long as no module has gone. */
static void take_list(struct sampled *sampled) {
    struct window *window = &sampled->window;
    struct pair_table modules = {0};
    size_t kept = 0;
    for (size_t i = 0; i < window->listed.count; i++) {
        if (window->listed.items[i].record.kind == TH_MODULE_LOAD) {
            const struct pair key = module_key(&window->listed.items[i]);
            pair_table_intern(&modules, key.first, key.second);
            kept += pair_table_find(&sampled->modules, key.first, key.second) != NO_PAIR;
        }
    }
    const bool has_unload = kept < sampled->modules.pairs.count;
    sampled->interpreter.layout += has_unload;
    sampled->claims.count = 0;
    for (size_t i = 0; i < window->listed.count; i++) {
        const struct logged_record *logged = &window->listed.items[i];
        const bool is_claim = logged->record.kind == TH_BENIGN;
        const struct pair key = is_claim ? (struct pair){0} : module_key(logged);
        if (is_claim || has_unload ||
            pair_table_find(&sampled->modules, key.first, key.second) == NO_PAIR) {
            const struct event *event = interpret_aside(sampled, &window->head.speaker, logged);
            if (is_claim && event != NULL) {
                ARRAY_PUSH(sampled->claims, *event);
            }
        }
    }
    pair_table_free(&sampled->modules);
    sampled->modules = modules;
}

static uint64_t next_stamp(const struct part *part) {
    uint64_t stamp = 0;
    return decoder_peek_stamp(&part->decoder, &stamp) ? stamp : AT_THE_END;
}

static bool begin_part(struct sampled *sampled, struct part *part) {
    struct logged_record logged;
    if (!decoder_has_record(&part->decoder) || !decoder_next(&part->decoder, &logged) ||
        logged.record.kind != TH_START) {
        note_damage(sampled, "a thread has no start");
        return false;
    }
    const struct event *start = interpret_aside(sampled, &part->speaker, &logged);
    if (start != NULL) {
        ARRAY_PUSH(sampled->edge, *start);
    }
    return start != NULL;
}

static void begin_window(struct sampled *sampled) {
    struct window *window = &sampled->window;
    if (window->listed.count > 0) {
        take_list(sampled);
    }
    for (size_t i = 0; i < window->part_count; i++) {
        struct part *part = &window->parts.items[i];
        part->speaker.index = index_of(sampled, part->number);
        ARRAY_PUSH(sampled->edge, (struct event){.kind = EVENT_CATCH_UP,
                                                 .thread = part->speaker.index,
                                                 .value = i == 0 ? window->start : 0});
    }
    const uint32_t first = window->parts.items[0].speaker.index;
    ARRAY_PUSH(sampled->edge,
               (struct event){.kind = EVENT_FRESH, .thread = first, .value = TH_ADDRESS_LIMIT});
    for (uint32_t i = 0; i < window->part_count; i++) {
        if (!begin_part(sampled, &window->parts.items[i])) {
            sampled->queue.turns.count = 0;
            return;
        }
        queue_add(&sampled->queue, (struct turn){next_stamp(&window->parts.items[i]), i});
    }
    for (size_t i = 0; i < sampled->claims.count; i++) {
        sampled->claims.items[i].thread = first;
        ARRAY_PUSH(sampled->edge, sampled->claims.items[i]);
    }
}

/* Ends the window and begins the next. False if there was neither. */
static bool cross_edge(struct sampled *sampled) {
    struct window *window = &sampled->window;
    sampled->edge.count = sampled->edge_given = 0;
    for (size_t i = 0; i < window->part_count; i++) {
        ARRAY_PUSH(sampled->edge, (struct event){.kind = EVENT_END,
                                                 .thread = window->parts.items[i].speaker.index});
    }
    window->part_count = 0;
    for (; sampled->segment < sampled->segments.all.count; sampled->segment++) {
        const struct segment *segment = &sampled->segments.all.items[sampled->segment];
        struct error damage;
        if (sampled->offset < segment->size) {
            if (window_read(window, &sampled->segments, segment, &sampled->offset, &damage)) {
                begin_window(sampled);
                break;
            }
            if (segment->size == segment->header.size) {
                note_segment(&sampled->source.trace, segment->header.number, damage.message);
            }
        }
        sampled->offset = sizeof(struct th_segment);
    }
    return sampled->edge.count > 0;
}

static void take_record(struct sampled *sampled, struct part *part, struct batch *batch) {
    struct logged_record logged;
    struct error damage;
    const size_t before = batch->event_count;
    if (!decoder_has_record(&part->decoder)) {
        queue_remove_first(&sampled->queue);
        return;
    }
    const bool is_sound =
        (decoder_next(&part->decoder, &logged) || fail(&damage, "a record is malformed")) &&
        (logged.record.kind != TH_PROCESS || fail(&damage, "a record is out of place")) &&
        interpret(&sampled->interpreter, &part->speaker, &logged, batch, &damage);
    if (!is_sound) {
        note_damage(sampled, damage.message);
        sampled->queue.turns.count = 0;
    } else if (th_is_stamped(logged.record.kind)) {
        if (batch->event_count > before) {
            allow_for_the_past(batch);
        }
        queue_postpone_first(&sampled->queue, next_stamp(part));
    }
}

static void take_turn(struct sampled *sampled, struct batch *batch) {
    struct part *part = &sampled->window.parts.items[sampled->queue.turns.items[0].thread];
    const struct speaker *speaker = &part->speaker;
    const size_t count = speaker->ignores_reads || speaker->ignores_writes
                             ? 0
                             : decoder_take_accesses(&part->decoder, speaker->contexts.items,
                                                     sampled->interpreter.layout,
                                                     batch->accesses + batch->access_count,
                                                     BATCH_ACCESSES - 1 - batch->access_count);
    if (count > 0) {
        commit_accesses(batch, speaker->index, count);
    }
    take_record(sampled, part, batch);
}

static bool fill(struct source *source, struct batch *batch, struct error *error) {
    (void)error;
    struct sampled *sampled = (struct sampled *)source;
    while (batch->event_count + EVENTS_PER_RECORD <= BATCH_EVENTS &&
           batch->access_count + 1 < BATCH_ACCESSES) {
        if (sampled->edge_given < sampled->edge.count) {
            batch->events[batch->event_count++] = sampled->edge.items[sampled->edge_given++];
        } else if (sampled->queue.turns.count > 0) {
            take_turn(sampled, batch);
        } else if (!cross_edge(sampled)) {
            break;
        }
    }
    return true;
}

static void rewind_sampled(struct source *source) {
    struct sampled *sampled = (struct sampled *)source;
    trace_rewind(&source->trace, sampled->surveyed_problems);
    pair_table_free(&sampled->thread_numbers);
    pair_table_free(&sampled->modules);
    sampled->thread_numbers = sampled->modules = (struct pair_table){0};
    sampled->interpreter.layout = 0;
    sampled->segment = sampled->window.part_count = sampled->queue.turns.count = 0;
    sampled->claims.count = sampled->edge.count = sampled->edge_given = 0;
    sampled->offset = sizeof(struct th_segment);
}

static void close_sampled(struct source *source) {
    struct sampled *sampled = (struct sampled *)source;
    rewind_sampled(source);
    free(sampled->claims.items);
    free(sampled->edge.items);
    free(sampled->queue.turns.items);
    window_free(&sampled->window);
    interpreter_free(&sampled->interpreter);
    segments_free(&sampled->segments);
    trace_free(&source->trace);
    free(sampled);
}

struct source *sampled_open(const char *path, struct error *error) {
    static const struct source_methods methods = {
        .fill = fill, .close = close_sampled, .rewind = rewind_sampled};
    struct sampled *sampled = must_allocate(1, sizeof *sampled);
    struct trace *trace = &sampled->source.trace;
    sampled->source.methods = &methods;
    trace_init(trace, path, TRACE_RECORDED);
    if (!segments_open(&sampled->segments, trace, error)) {
        trace_free(trace);
        free(sampled);
        return NULL;
    }
    interpreter_init(&sampled->interpreter, trace);
    sampled->surveyed_problems = trace->problems.count;
    rewind_sampled(&sampled->source);
    return &sampled->source;
}
