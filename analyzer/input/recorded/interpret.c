#include "input/recorded/interpret.h"

#include <string.h>

/* A site includes the length of its range. Past so many sites, new lengths are left out. */
enum { MOST_SITES_WITH_LENGTH = 1 << 20 };

/* EVENT_TAU stands for a kind that has no namesake. */
static const uint8_t event_kinds[UINT8_MAX + 1] = {
    [TH_READ_RANGE] = EVENT_READ,
    [TH_WRITE_RANGE] = EVENT_WRITE,
    [TH_START] = EVENT_START,
    [TH_END] = EVENT_END,
    [TH_GAP] = EVENT_GAP,
    [TH_FORK] = EVENT_FORK,
    [TH_JOIN] = EVENT_JOIN,
    [TH_DETACH] = EVENT_DETACH,
    [TH_MODULE_LOAD] = EVENT_FRESH,
    [TH_MODULE_UNLOAD] = EVENT_FRESH,
    [TH_ALLOC] = EVENT_ALLOC,
    [TH_MAP] = EVENT_MAP,
    [TH_FREE] = EVENT_FREE,
    [TH_UNMAP] = EVENT_UNMAP,
    [TH_FRESH] = EVENT_FRESH,
    [TH_BENIGN] = EVENT_BENIGN,
    [TH_INIT] = EVENT_INIT,
    [TH_DESTROY] = EVENT_DESTROY,
    [TH_LOCK] = EVENT_LOCK,
    [TH_UNLOCK] = EVENT_UNLOCK,
    [TH_RELEASE] = EVENT_RELEASE,
    [TH_ACQUIRE] = EVENT_ACQUIRE,
    [TH_BARRIER_ARRIVE] = EVENT_BARRIER_ARRIVE,
    [TH_BARRIER_LEAVE] = EVENT_BARRIER_LEAVE,
    [TH_LOAD] = EVENT_READ,
    [TH_STORE] = EVENT_WRITE,
    [TH_SECTION_OPEN] = EVENT_SECTION_OPEN,
    [TH_SECTION_CLOSE] = EVENT_SECTION_CLOSE,
    [TH_CLAIM_OPEN] = EVENT_CLAIM_OPEN,
    [TH_CLAIM_CLOSE] = EVENT_CLAIM_CLOSE,
    [TH_WAIT] = EVENT_WAIT,
    [TH_NOTIFY] = EVENT_NOTIFY,
    [TH_ENTER] = EVENT_LOCK,
    [TH_OWN] = EVENT_OWN,
};

static uint32_t add_name(struct trace *trace, const char *text) {
    return trace_add_name(trace, text, strlen(text));
}

void interpreter_init(struct interpreter *interpreter, struct trace *trace) {
    *interpreter = (struct interpreter){.trace = trace};
    interpreter->free_name = add_name(trace, "free");
    interpreter->unmap_name = add_name(trace, "munmap");
}

void interpreter_free(struct interpreter *interpreter) {
    pair_table_free(&interpreter->name_numbers);
    free(interpreter->names.items);
}

/* Another thread's definition of a name may be handed on after its first use. */
static uint32_t name_of(struct interpreter *interpreter, uint64_t logged_number) {
    const uint32_t number = pair_table_intern(&interpreter->name_numbers, logged_number, 0);
    if (number == interpreter->names.count) {
        ARRAY_PUSH(interpreter->names, add_name(interpreter->trace, "unnamed"));
    }
    return interpreter->names.items[number];
}

static void replace_text(char **text, const uint8_t *bytes, size_t length) {
    free(*text);
    *text = must_have(strndup((const char *)bytes, length));
}

static bool is_defined(const struct speaker *speaker, uint64_t context) {
    return context == 0 ||
           (context < speaker->contexts.count && speaker->contexts.items[context].depth > 0);
}

static bool define_context(struct trace *trace, struct speaker *speaker,
                           const struct th_record *record, struct error *damage) {
    const uint64_t parent = record->address - record->value;
    if (record->address == 0 || record->address >= TH_MAX_CONTEXTS) {
        return fail(damage, "a context is past the limit of %u", TH_MAX_CONTEXTS);
    }
    if (!is_defined(speaker, parent)) {
        return fail(damage, "a context has no callers");
    }
    const struct context callers = speaker->contexts.items[parent];
    if (callers.depth >= TH_MAX_STACK_DEPTH) {
        return fail(damage, "a stack is deeper than the limit of %u", TH_MAX_STACK_DEPTH);
    }
    ARRAY_REACH(speaker->contexts, record->address);
    speaker->contexts.items[record->address] =
        (struct context){trace_push_frame(trace, callers.stack, record->extra), callers.depth + 1};
    return true;
}

static bool load_module(struct interpreter *interpreter, const struct logged_record *logged,
                        struct error *damage) {
    const struct th_record *record = &logged->record;
    struct module module = {
        .start = record->address, .size = record->value, .role = record->detail};
    if (record->size >= sizeof module.file) {
        memcpy(&module.file, logged->payload, sizeof module.file);
    }
    if (record->size < sizeof module.file ||
        module.file.build_id_size > sizeof module.file.build_id) {
        return fail(damage, "a module's record is malformed");
    }
    module.layout = interpreter->layout;
    replace_text(&module.path, logged->payload + sizeof module.file,
                 record->size - sizeof module.file);
    trace_add_module(interpreter->trace, &module);
    return true;
}

static uint32_t range_site(struct interpreter *interpreter, uint32_t stack, uint64_t length,
                           uint32_t via) {
    const bool has_width =
        length <= UINT32_MAX && interpreter->trace->sites.count < MOST_SITES_WITH_LENGTH;
    return trace_intern_site(interpreter->trace,
                             (struct site){.stack = stack,
                                           .layout = interpreter->layout,
                                           .width = has_width ? (uint32_t)length : 0,
                                           .via = via});
}

static enum site_form form_of(unsigned detail) {
    return (detail & TH_UPDATES) != 0  ? SITE_UPDATE
           : (detail & TH_SCALAR) != 0 ? SITE_SCALAR
                                       : SITE_PLAIN;
}

static bool is_streak(unsigned kind) { return kind == TH_READ_STREAK || kind == TH_WRITE_STREAK; }

/* For a record whose site follows from its shape. */
static uint32_t shape_site(struct interpreter *interpreter, uint32_t stack,
                           const struct logged_record *logged) {
    struct site_memo *memo = logged->memo;
    if (memo != NULL && memo->site != NO_SITE && memo->stack == stack &&
        memo->layout == interpreter->layout) {
        return memo->site;
    }
    struct site site = {.stack = stack, .layout = interpreter->layout};
    if (th_is_line_access(logged->record.kind) || is_streak(logged->record.kind)) {
        site.stack = trace_push_frame(interpreter->trace, stack, logged->record.extra + 1);
        site.width = logged->record.size;
        site.form = form_of(logged->record.detail);
    } else if (logged->record.kind == TH_LOAD || logged->record.kind == TH_STORE) {
        site.width = (uint32_t)logged->record.value;
        site.form = form_of(logged->record.detail | TH_SCALAR);
    } else if (logged->record.kind == TH_RELEASE && logged->record.detail == TH_ATOMIC) {
        site.width = (uint32_t)logged->record.value;
        site.form = SITE_LOCKED;
    } else if (logged->record.kind == TH_FREE) {
        site.via = interpreter->free_name;
    }
    const uint32_t number = trace_intern_site(interpreter->trace, site);
    if (memo != NULL) {
        *memo = (struct site_memo){number, stack, interpreter->layout};
    }
    return number;
}

void commit_accesses(struct batch *batch, uint32_t thread, size_t count) {
    struct event *event = &batch->events[batch->event_count > 0 ? batch->event_count - 1 : 0];
    if (batch->event_count == 0 || event->kind != EVENT_ACCESSES || event->thread != thread) {
        event = &batch->events[batch->event_count++];
        *event = (struct event){
            .kind = EVENT_ACCESSES, .thread = thread, .address = batch->access_count};
    }
    event->value += count;
    batch->access_count += count;
}

static uint64_t at_most(uint64_t value, uint64_t limit) { return value < limit ? value : limit; }

/* A program may well pass a wild pointer or length, so that is no damage. */
static void keep_in_address_space(struct event *event) {
    switch (event->kind) {
    case EVENT_READ:
    case EVENT_WRITE:
    case EVENT_START:
    case EVENT_ALLOC:
    case EVENT_MAP:
    case EVENT_FREE:
    case EVENT_UNMAP:
    case EVENT_FRESH:
    case EVENT_BENIGN:
    case EVENT_OWN:
        event->address = at_most(event->address, TH_ADDRESS_LIMIT);
        event->value = at_most(event->value, TH_ADDRESS_LIMIT - event->address);
        event->slack =
            (uint16_t)at_most(event->slack, TH_ADDRESS_LIMIT - event->address - event->value);
        break;
    case EVENT_INIT:
    case EVENT_DESTROY:
    case EVENT_RELEASE:
    case EVENT_ACQUIRE:
        if ((event->detail & TH_OBJECT_MASK) != TH_CHANNEL) {
            event->address = at_most(event->address, TH_ADDRESS_LIMIT);
        }
        break;
    default:
        event->address = at_most(event->address, TH_ADDRESS_LIMIT);
    }
}

static void add_event(struct interpreter *interpreter, const struct speaker *speaker,
                      const struct logged_record *logged, struct batch *batch) {
    const struct th_record *record = &logged->record;
    const uint32_t stack = speaker->contexts.items[record->context].stack;
    struct event *event = &batch->events[batch->event_count++];
    *event = (struct event){.kind = event_kinds[record->kind],
                            .detail = record->detail,
                            .thread = speaker->index,
                            .address = record->address,
                            .value = record->value,
                            .position = th_is_stamped(record->kind) ? record->extra : 0};
    if (!th_is_stamped(record->kind)) {
        const uint32_t via = record->extra != 0 ? name_of(interpreter, record->extra) : NO_NAME;
        event->site = range_site(interpreter, stack, record->value, via);
    } else if (record->kind == TH_UNMAP) {
        event->site = range_site(interpreter, stack, record->value, interpreter->unmap_name);
    } else {
        event->site = shape_site(interpreter, stack, logged);
    }
    if (record->kind == TH_SECTION_OPEN || record->kind == TH_CLAIM_OPEN) {
        event->name = name_of(interpreter, record->address);
    } else if (event->kind == EVENT_ALLOC) {
        event->slack = record->size;
    } else if (record->kind == TH_FRESH) {
        event->detail = FRESH_KEEPS_OBJECTS | FRESH_KEEPS_BLOCK;
    } else if (event->kind == EVENT_FRESH) {
        event->detail = record->kind == TH_MODULE_LOAD ? FRESH_KEEPS_OBJECTS : 0;
    }
    keep_in_address_space(event);
}

static void add_access(struct interpreter *interpreter, const struct speaker *speaker,
                       const struct logged_record *logged, struct batch *batch) {
    const struct th_record *record = &logged->record;
    if (record->address < TH_ADDRESS_LIMIT) {
        const uint32_t stack = speaker->contexts.items[record->context].stack;
        batch->accesses[batch->access_count] =
            (struct access){record->address >> TH_LINE_SHIFT, record->value,
                            shape_site(interpreter, stack, logged), record->kind == TH_WRITE};
        commit_accesses(batch, speaker->index, 1);
    }
}

static bool add_streak(struct interpreter *interpreter, const struct speaker *speaker,
                       const struct logged_record *logged, struct batch *batch,
                       struct error *damage) {
    const struct th_record *record = &logged->record;
    if (!th_streak_is_sound(record)) {
        return fail(damage, "a streak is malformed");
    }
    const uint32_t stack = speaker->contexts.items[record->context].stack;
    const uint32_t site = shape_site(interpreter, stack, logged);
    const bool is_write = record->kind == TH_WRITE_STREAK;
    struct access *accesses = batch->accesses + batch->access_count;
    size_t count = 0;
    for (struct th_streak_walk walk = th_streak_walk(record); th_streak_step(&walk);) {
        accesses[count++] = (struct access){walk.line >> TH_LINE_SHIFT, walk.mask, site, is_write};
    }
    if (count > 0) {
        commit_accesses(batch, speaker->index, count);
    }
    return true;
}

static bool check_record(const struct speaker *speaker, const struct th_record *record,
                         struct error *damage) {
    if (th_has_payload(record->kind) && record->size > TH_MAX_PAYLOAD) {
        return fail(damage, "a text is longer than the limit of %u bytes", TH_MAX_PAYLOAD);
    }
    if (th_names_thread(record) && record->value >= TH_MAX_THREADS) {
        return fail(damage, "a thread is past the limit of %u", TH_MAX_THREADS);
    }
    return is_defined(speaker, record->context) || fail(damage, "a context is not defined");
}

static bool is_ignored(const struct speaker *speaker, unsigned kind) {
    return (speaker->ignores_reads &&
            (kind == TH_READ || kind == TH_READ_STREAK || event_kinds[kind] == EVENT_READ)) ||
           (speaker->ignores_writes &&
            (kind == TH_WRITE || kind == TH_WRITE_STREAK || event_kinds[kind] == EVENT_WRITE));
}

bool interpret(struct interpreter *interpreter, struct speaker *speaker,
               const struct logged_record *logged, struct batch *batch, struct error *damage) {
    const struct th_record *record = &logged->record;
    struct trace *trace = interpreter->trace;
    const size_t empty_context = 0;
    ARRAY_REACH(speaker->contexts, empty_context);
    if (!check_record(speaker, record, damage)) {
        return false;
    }
    if (is_ignored(speaker, record->kind)) {
        return true;
    }
    switch (record->kind) {
    case TH_READ:
    case TH_WRITE:
        add_access(interpreter, speaker, logged, batch);
        return true;
    case TH_READ_STREAK:
    case TH_WRITE_STREAK:
        return add_streak(interpreter, speaker, logged, batch, damage);
    case TH_CONTEXT:
        return define_context(trace, speaker, record, damage);
    case TH_NAME: {
        const uint32_t name = name_of(interpreter, record->address);
        replace_text(&trace->names.items[name], logged->payload, record->size);
        return true;
    }
    case TH_IGNORE:
        *(record->value == TH_READ ? &speaker->ignores_reads : &speaker->ignores_writes) =
            (record->detail & TH_REVOKED) == 0;
        return true;
    case TH_TICK:
        if ((record->detail & TH_ANEW) == 0) {
            return true;
        }
        break;
    case TH_PROCESS:
        trace->mode = record->detail;
        trace->process_id = record->value;
        trace->starts_at_fork = record->address != 0;
        replace_text(&trace->program, logged->payload, record->size);
        return true;
    case TH_MODULE_LOAD:
        if (!load_module(interpreter, logged, damage)) {
            return false;
        }
        break;
    case TH_MODULE_UNLOAD:
        interpreter->layout++;
        break;
    default:
        if (event_kinds[record->kind] == EVENT_TAU) {
            return fail(damage, "a record is of the unknown kind %u", record->kind);
        }
    }
    add_event(interpreter, speaker, logged, batch);
    return true;
}
