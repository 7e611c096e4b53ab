#include "notation/dump.h"

#include <inttypes.h>

#include "base/printable.h"
#include "checks/analysis.h"
#include "input/text/actions.h"
#include "input/text/text_source.h"
#include "model/run.h"
#include "model/sections.h"
#include "notation/dump_memory.h"
#include "symbols/symbols.h"

/* Where channels, which are numbers, stand among the objects' addresses. */
#define FIRST_CHANNEL (TH_ADDRESS_LIMIT + 1)

struct named_section {
    uint32_t name;
    uint64_t number;
};

struct dumped_thread {
    ARRAY(struct named_section) pending[SECTION_KIND_COUNT];
    /* The barrier that it waits at, which may be destroyed before the thread has left. */
    uintptr_t barrier;
    bool is_in_window;
};

struct dump {
    FILE *out;
    const struct trace *trace;
    struct atomics *atomics;
    struct run run;
    struct memory_dump memory;
    /* Each live object's number, in place of a pointer. */
    struct address_map objects;
    uintptr_t object_count;
    struct pair_table channels;
    uint64_t section_count;
    ARRAY(struct dumped_thread) threads;
};

static const char *thread_name(const struct dump *dump, uint64_t thread) {
    return dump->trace->thread_names.items[thread];
}

static void begin_line(const struct dump *dump, uint32_t thread, unsigned kind, unsigned detail) {
    fprintf(dump->out, "%s %s", thread_name(dump, thread), action_word(kind, detail));
}

static void write_bare(const struct dump *dump, uint32_t thread, unsigned kind) {
    begin_line(dump, thread, kind, 0);
    fputc('\n', dump->out);
}

static void keep(void *context, void *number) { (void)context, (void)number; }

static void write_memory_change(struct dump *dump, const struct event *event) {
    if (event->kind != EVENT_FRESH || (event->detail & FRESH_KEEPS_OBJECTS) == 0) {
        address_map_remove(&dump->objects, event->address, event->value, keep, NULL);
    }
    if (event->value == 0) {
        write_bare(dump, event->thread, EVENT_TAU);
    } else {
        dump_memory_change(&dump->memory, event);
    }
}

static struct dumped_thread *thread_of(struct dump *dump, const struct event *event) {
    ARRAY_REACH(dump->threads, event->thread);
    return &dump->threads.items[event->thread];
}

static uintptr_t object_number(struct dump *dump, const struct event *event, uint64_t address) {
    struct dumped_thread *thread = thread_of(dump, event);
    if (event->kind == EVENT_BARRIER_LEAVE && thread->barrier != 0) {
        return thread->barrier;
    }
    void **number = address_map_place(&dump->objects, address);
    if (*number == NULL) {
        *number = (void *)++dump->object_count;
    }
    thread->barrier = event->kind == EVENT_BARRIER_ARRIVE ? (uintptr_t)*number : thread->barrier;
    return (uintptr_t)*number;
}

/* An object that is initialised again gets a new name. What orders nothing is left out. */
static void write_object_event(struct dump *dump, const struct event *event) {
    const unsigned type = event->detail & TH_OBJECT_MASK;
    const uint64_t address =
        type == TH_CHANNEL ? FIRST_CHANNEL + pair_table_intern(&dump->channels, event->address, 0)
                           : event->address;
    const bool renews = event->kind == EVENT_INIT || event->kind == EVENT_DESTROY;
    const bool starts_barrier = event->kind == EVENT_INIT && type == TH_BARRIER;
    if ((event->detail & TH_REFUSED) != 0) {
        return;
    }
    if (renews) {
        address_map_remove(&dump->objects, address, 1, keep, NULL);
    }
    if ((renews && !starts_barrier) || type == TH_CONDITION) {
        return;
    }
    begin_line(dump, event->thread, event->kind,
               type == TH_ATOMIC || starts_barrier ? type : event->detail & ~(unsigned)TH_TRIED);
    fprintf(dump->out, " sync%" PRIuPTR, object_number(dump, event, address));
    if (starts_barrier) {
        fprintf(dump->out, " %" PRIu64, event->value);
    }
    fputc('\n', dump->out);
}

/* The model names each section once, so a name gets the number of its open. */
static void write_section_event(struct dump *dump, const struct event *event) {
    const bool is_claim = event->kind == EVENT_CLAIM_OPEN || event->kind == EVENT_CLAIM_CLOSE;
    __typeof__(*dump->threads.items->pending) *pending =
        &thread_of(dump, event)->pending[is_claim ? SECTION_CLAIMED : SECTION_ENFORCED];
    struct named_section section = {event->name, dump->section_count + 1};
    if (event->kind == EVENT_SECTION_OPEN || event->kind == EVENT_CLAIM_OPEN) {
        ARRAY_PUSH(*pending, section);
    } else if (pending->count > 0) {
        section = pending->items[--pending->count];
    } else if (is_claim) {
        return;
    }
    dump->section_count += section.number > dump->section_count;
    const char *name = section.name != NO_NAME ? trace_name(dump->trace, section.name) : "";
    begin_line(dump, event->thread, event->kind, 0);
    fputc(' ', dump->out);
    write_word(dump->out, name, strlen(name));
    fprintf(dump->out, ".%" PRIu64 "\n", section.number);
}

/* The notation has no word for it, so the others hand over on an object of its own. */
static void write_catch_up(struct dump *dump, const struct event *event) {
    const uintptr_t object = ++dump->object_count;
    if (event->value != 0) {
        fprintf(dump->out, "# a window begins at %.6f s\n", (double)event->value / 1e9);
    }
    for (uint32_t other = 0; other < dump->threads.count; other++) {
        if (dump->threads.items[other].is_in_window && other != event->thread) {
            begin_line(dump, other, EVENT_RELEASE, TH_ATOMIC);
            fprintf(dump->out, " sync%" PRIuPTR "\n", object);
        }
    }
    begin_line(dump, event->thread, EVENT_ACQUIRE, TH_ATOMIC);
    fprintf(dump->out, " sync%" PRIuPTR "\n", object);
    thread_of(dump, event)->is_in_window = true;
}

static void write_event(void *context, struct event event, const struct batch *batch) {
    struct dump *dump = context;
    const bool holds_locks = held_set(&dump->run.held, event.thread) != NO_LOCKS;
    run_apply(&dump->run, &event);
    switch (event.kind) {
    case EVENT_ACCESSES:
        for (size_t i = 0; i < event.value; i++) {
            dump_line_access(&dump->memory, event.thread, &batch->accesses[event.address + i]);
        }
        break;
    case EVENT_READ:
    case EVENT_WRITE:
        dump_range(&dump->memory, &event);
        break;
    case EVENT_CATCH_UP:
        write_catch_up(dump, &event);
        break;
    case EVENT_END:
        thread_of(dump, &event)->is_in_window = false;
        write_bare(dump, event.thread, holds_locks ? EVENT_END : EVENT_TAU);
        break;
    case EVENT_GAP:
        write_bare(dump, event.thread, EVENT_GAP);
        break;
    case EVENT_FORK:
    case EVENT_JOIN:
        begin_line(dump, event.thread, event.kind, 0);
        fprintf(dump->out, " %s\n", thread_name(dump, event.value));
        break;
    case EVENT_START:
    case EVENT_ALLOC ... EVENT_FRESH:
        write_memory_change(dump, &event);
        break;
    case EVENT_INIT ... EVENT_BARRIER_LEAVE:
        write_object_event(dump, &event);
        break;
    case EVENT_SECTION_OPEN ... EVENT_CLAIM_CLOSE:
        write_section_event(dump, &event);
        break;
    default:
        break;
    }
}

static void write_batch(void *context, const struct batch *batch) {
    const struct dump *dump = context;
    for (size_t i = 0; i < batch->event_count; i++) {
        atomics_take(dump->atomics, batch, i);
    }
}

static void dump_free(struct dump *dump) {
    for (size_t i = 0; i < dump->threads.count; i++) {
        for (size_t kind = 0; kind < SECTION_KIND_COUNT; kind++) {
            free(dump->threads.items[i].pending[kind].items);
        }
    }
    free(dump->threads.items);
    pair_table_free(&dump->channels);
    address_map_free(&dump->objects);
    locations_free(&dump->memory.locations);
    run_free(&dump->run);
}

void dump_prologue(const struct trace *trace, FILE *out) {
    if (trace->format != TRACE_TEXT || trace->is_dump) {
        fprintf(out, "# " DIRECTIVE_PREFIX " " DIRECTIVE_RECORDED " %s\n", mode_words[trace->mode]);
    }
}

static void write_problems(const struct trace *trace, FILE *out) {
    for (size_t i = 0; i < trace->problems.count; i++) {
        char *problem = printable(trace->problems.items[i]);
        fprintf(out, "# " DIRECTIVE_PREFIX " " DIRECTIVE_INCOMPLETE " %s\n", problem);
        free(problem);
    }
}

static void ignore(void *context, const struct batch *batch) { (void)context, (void)batch; }

/* The analysis comes first, because it finds the atomics. */
static bool dump_recording(const struct describer *describer, FILE *out, bool has_prologue,
                           struct error *error) {
    struct source *source = describer->source;
    struct atomics *atomics = atomics_new(&source->trace, describer->symbols);
    bool is_read = analyze_with_atomics(describer, atomics, error);
    if (is_read) {
        struct dump dump = {.out = out, .trace = &source->trace, .atomics = atomics};
        run_init(&dump.run, TRACE_RECORDED);
        dump.memory = (struct memory_dump){
            .out = out, .trace = dump.trace, .atomics = atomics, .benign = &dump.run.benign};
        locations_init(&dump.memory.locations);
        if (has_prologue) {
            dump_prologue(&source->trace, out);
        }
        source->methods->rewind(source);
        atomics_begin_pass(atomics, NULL, write_event, &dump);
        source->tap = write_batch;
        source->tap_context = &dump;
        is_read = source_drain(source, ignore, NULL, error);
        source->tap = NULL;
        source->tap_context = NULL;
        dump_free(&dump);
    }
    atomics_free(atomics);
    return is_read;
}

bool dump_and_analyze(const struct describer *describer, FILE *out, struct error *error) {
    if (describer->source->trace.format == TRACE_RECORDED) {
        return dump_recording(describer, out, false, error);
    }
    text_source_echo(describer->source, out);
    return analyze_with_atomics(describer, NULL, error);
}

bool dump_source(struct source *source, FILE *out, struct error *error) {
    bool is_read = false;
    if (source->trace.format == TRACE_RECORDED) {
        struct report report = {0};
        struct symbols *symbols = symbols_new(&report);
        is_read = dump_recording(&(struct describer){source, symbols, &report}, out, true, error);
        symbols_free(symbols);
        report_free(&report);
    } else {
        dump_prologue(&source->trace, out);
        text_source_echo(source, out);
        is_read = source_drain(source, ignore, NULL, error);
    }
    write_problems(&source->trace, out);
    return is_read;
}
