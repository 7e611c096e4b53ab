#include "owners/usage.h"

enum { LARGEST_STRUCTURE = 1024 };
enum { KEY_GLOBAL = BLOCK_KIND_COUNT, KEY_MONITOR, KEY_SECTION, KEY_SHIFT = 32 };

/* A thread between two of its events. */
struct visitor {
    struct toucher toucher;
    /* For reading and for writing: a read lock guards no write. */
    uint32_t guards[2];
};

void usage_init(struct usage *usage, const struct trace *trace) {
    *usage = (struct usage){.lives = {.blocks = &usage->run.blocks},
                            .is_recorded = trace->format == TRACE_RECORDED};
    run_init(&usage->run, trace->format);
    section_check_init(&usage->sections, usage->run.order, trace);
}

void usage_free(struct usage *usage) {
    for (size_t i = 0; i < usage->fields.count; i++) {
        free(usage->fields.items[i].tallies.items);
    }
    free(usage->fields.items);
    free(usage->guards.items);
    free(usage->tallies.items);
    pair_table_free(&usage->field_numbers);
    pair_table_free(&usage->guard_numbers);
    pair_table_free(&usage->guard_sets);
    pair_table_free(&usage->tally_numbers);
    sharing_free(&usage->sharing);
    lock_lives_free(&usage->lives);
    section_check_free(&usage->sections);
    run_free(&usage->run);
}

static const struct block *block_at(const struct usage *usage, uint64_t address) {
    return usage->is_recorded ? blocks_find(&usage->run.blocks, address) : NULL;
}

static struct pair key_of(const struct block *block, uint64_t address) {
    if (block == NULL) {
        return (struct pair){(uint64_t)KEY_GLOBAL << KEY_SHIFT, address};
    }
    const uint64_t kind = (uint64_t)block->kind << KEY_SHIFT;
    if (block->kind == BLOCK_STACK) {
        return (struct pair){kind | block->thread, address};
    }
    return (struct pair){kind | block->site,
                         block->size <= LARGEST_STRUCTURE ? address - block->start : ANY_OFFSET};
}

static uint32_t field_at(struct usage *usage, uint64_t address, uint32_t site) {
    const struct block *block = block_at(usage, address);
    const struct pair key = key_of(block, address);
    const uint32_t number = pair_table_intern(&usage->field_numbers, key.first, key.second);
    if (number == usage->fields.count) {
        const bool has_offset = block != NULL && block->kind != BLOCK_STACK;
        ARRAY_PUSH(usage->fields,
                   (struct field){.address = address,
                                  .block = block != NULL ? *block : (struct block){0},
                                  .site = site,
                                  .offset = has_offset ? key.second : ANY_OFFSET});
    }
    return number;
}

static uint32_t guard_of(struct usage *usage, struct hold hold) {
    struct lock_life life = {.example = hold};
    struct pair key = {(uint64_t)KEY_SECTION << KEY_SHIFT, 0};
    if (hold.detail != TH_SECTION) {
        const uint32_t number = lock_life_number(&usage->lives, hold);
        life = *lock_life_at(&usage->lives, number);
        key = (hold.detail & TH_OBJECT_MASK) == TH_MONITOR
                  ? (struct pair){(uint64_t)KEY_MONITOR << KEY_SHIFT, life.origin}
                  : key_of(block_at(usage, hold.address), hold.address);
        life.offset = key.second == ANY_OFFSET ? ANY_OFFSET : life.offset;
    }
    const uint32_t guard = pair_table_intern(&usage->guard_numbers, key.first, key.second);
    if (guard == usage->guards.count) {
        ARRAY_PUSH(usage->guards, life);
    }
    return guard;
}

static void add_guard(struct usage *usage, struct visitor *visitor, struct hold hold) {
    const uint32_t guard = guard_of(usage, hold);
    const size_t sides = (hold.detail & TH_SHARED) != 0 ? 1 : COUNT_OF(visitor->guards);
    for (size_t i = 0; i < sides; i++) {
        visitor->guards[i] = 1 + pair_table_intern(&usage->guard_sets, visitor->guards[i], guard);
    }
    visitor->toucher.is_guarded = true;
}

static struct visitor visitor_of(struct usage *usage, uint32_t thread) {
    struct order *order = usage->run.order;
    struct visitor visitor = {
        .toucher = {thread, order_now(order, thread), order_clock(order, thread), false}};
    if (sections_innermost(&usage->sections.sections, thread, SECTION_ENFORCED) != NO_SECTION) {
        add_guard(usage, &visitor, (struct hold){.detail = TH_SECTION});
    }
    size_t count = 0;
    const struct hold *holds = held_by(&usage->run.held, thread, &count);
    for (size_t i = 0; i < count; i++) {
        add_guard(usage, &visitor, holds[i]);
    }
    return visitor;
}

static void count_access(struct usage *usage, uint32_t number, const struct visitor *visitor,
                         const struct access *access) {
    struct field *field = &usage->fields.items[number];
    const uint32_t guards = visitor->guards[access->is_write];
    const uint32_t index = pair_table_intern(&usage->tally_numbers, number, guards);
    if (index == usage->tallies.count) {
        ARRAY_PUSH(usage->tallies, (struct tally){.guards = guards});
        ARRAY_PUSH(field->tallies, index);
    }
    struct tally *tally = &usage->tallies.items[index];
    field->counted++;
    field->writes += access->is_write;
    tally->count++;
    bool is_new = tally->sample_count < TALLY_SAMPLES;
    for (size_t i = 0; i < tally->sample_count; i++) {
        is_new &= tally->samples[i].site != access->site;
    }
    if (is_new) {
        tally->samples[tally->sample_count++] =
            step_of(&usage->run, access->is_write ? "write" : "read", visitor->toucher.thread,
                    access->site);
    }
}

/* Before a second thread comes, the first lock ends the setting up. A block may yet stay private
 * for good, and then what is done to it without a lock says nothing about its kind. */
static bool is_in_use(const struct usage *usage, const struct touch *touch,
                      const struct visitor *visitor) {
    return touch->is_shared || visitor->toucher.is_guarded ||
           (touch->was_guarded && block_at(usage, touch->address) == NULL);
}

static void access_line(struct usage *usage, const struct visitor *visitor,
                        const struct access *access) {
    struct touch touches[TH_LINE_SIZE];
    const size_t count = sharing_access(&usage->sharing, &visitor->toucher, access, touches);
    for (const struct touch *touch = touches; touch < touches + count; touch++) {
        if (!is_in_use(usage, touch, visitor)) {
            continue;
        }
        const uint32_t number = field_at(usage, touch->address, access->site);
        struct field *field = &usage->fields.items[number];
        field->is_shared |= touch->is_shared;
        field->is_unordered |= touch->is_unordered;
        field->is_read_by_many |= touch->is_read_by_many;
        if (field->last_serial != usage->serial) {
            field->last_serial = usage->serial;
            field->accesses++;
            if (usage->live_threads != 1) {
                count_access(usage, number, visitor, access);
            }
        }
    }
}

static void take_accesses(struct usage *usage, const struct event *event,
                          const struct batch *batch) {
    const struct visitor visitor = visitor_of(usage, event->thread);
    if (event->kind == EVENT_ACCESSES) {
        for (size_t i = 0; i < event->value; i++) {
            usage->serial++;
            access_line(usage, &visitor, &batch->accesses[event->address + i]);
        }
        return;
    }
    const uint64_t end = event->address + event->value;
    usage->serial++;
    for (uint64_t line = event->address / TH_LINE_SIZE; line * TH_LINE_SIZE < end; line++) {
        const struct access access = {line, bytes_in_range(line, event->address, end), event->site,
                                      event->kind == EVENT_WRITE};
        access_line(usage, &visitor, &access);
    }
}

void usage_take(void *context, struct event event, const struct batch *batch) {
    struct usage *usage = context;
    section_check_event(&usage->sections, &event);
    lock_lives_apply(&usage->lives, &event);
    run_apply(&usage->run, &event);
    usage->live_threads += event.kind == EVENT_START;
    usage->live_threads -= event.kind == EVENT_END && usage->live_threads > 0;
    switch (event.kind) {
    case EVENT_ACCESSES:
    case EVENT_READ:
    case EVENT_WRITE:
        take_accesses(usage, &event, batch);
        break;
    case EVENT_RELEASE:
    case EVENT_ACQUIRE:
        if ((event.detail & TH_OBJECT_MASK) == TH_ATOMIC) {
            const uint32_t number = field_at(usage, event.address, event.site);
            usage->fields.items[number].is_atomic = true;
        }
        break;
    case EVENT_START:
    case EVENT_ALLOC ... EVENT_FRESH:
        sharing_forget(&usage->sharing, event.address, event.value + event.slack);
        break;
    default:
        break;
    }
}
