#include "checks/ownership.h"

#include "checks/trespass.h"
#include "symbols/symbols.h"

struct visit {
    enum visit_kind kind;
    uint32_t thread;
    uint32_t site;
};

void ownership_check_free(struct ownership_check *check) {
    estates_free(&check->estates);
    free(check->named_locks.items);
    pair_table_free(&check->numbers);
    free(check->found.items);
}

/* The monitor that is the thread's region, or NULL. */
static const struct hold *region_of(const struct ownership_check *check, uint32_t thread) {
    size_t count = 0;
    const struct hold *holds = held_by(&check->run->held, thread, &count);
    while (count-- > 0) {
        if ((holds[count].detail & TH_OBJECT_MASK) == TH_MONITOR) {
            return &holds[count];
        }
    }
    return NULL;
}

static bool is_allowed(const struct ownership_check *check, const struct estate *estate,
                       struct visit visit) {
    if (estate->owner == OWNER_READERS) {
        return visit.kind != VISIT_WRITE;
    }
    const struct hold *region = region_of(check, visit.thread);
    if (estate->owner == OWNER_THREAD) {
        return visit.thread == estate->thread && region == NULL;
    }
    const struct lock_life *life = lock_life_at(check->lives, estate->lock);
    if (life->is_over) {
        return true;
    }
    if (estate->owner == OWNER_MONITOR) {
        return region != NULL && region->address == life->example.address;
    }
    const struct hold *hold = held_find(&check->run->held, visit.thread, life->example.address);
    if (hold != NULL && life->example.detail == UNKNOWN_LOCK) {
        lock_life_at(check->lives, estate->lock)->example.detail = hold->detail;
    }
    /* The lock may well lie in the block, and must not be held when that is freed. */
    return visit.kind == VISIT_FREE ||
           (hold != NULL && (visit.kind == VISIT_READ || (hold->detail & TH_SHARED) == 0));
}

static void note(struct ownership_check *check, const struct estate *estate, struct visit visit,
                 uint64_t address) {
    const uint32_t number =
        pair_table_intern(&check->numbers, (uint64_t)visit.kind << 32 | visit.site, estate->site);
    if (number == check->found.count) {
        const struct block *block = blocks_find(&check->run->blocks, address);
        const struct hold *region = region_of(check, visit.thread);
        const struct trespass trespass = {
            .kind = visit.kind,
            .step = step_of(check->run, NULL, visit.thread, visit.site),
            .estate = *estate,
            .region = region != NULL ? lock_life_number(check->lives, *region) : OWN_REGION,
            .address = address,
            .block = block != NULL ? *block : (struct block){0}};
        ARRAY_PUSH(check->found, trespass);
    }
    check->found.items[number].count++;
}

static void visit_range(struct ownership_check *check, struct visit visit, uint64_t start,
                        uint64_t end) {
    for (const struct estate *estate = estates_last_in(&check->estates, start, end); estate != NULL;
         estate = estates_last_in(&check->estates, start, estate->start)) {
        if (!is_allowed(check, estate, visit)) {
            note(check, estate, visit, start > estate->start ? start : estate->start);
        }
    }
}

static void visit_line(struct ownership_check *check, uint32_t thread,
                       const struct access *access) {
    const struct visit visit = {access->is_write ? VISIT_WRITE : VISIT_READ, thread, access->site};
    for (uint64_t mask = access->mask; mask != 0;) {
        const uint64_t run = mask & ~(mask + (mask & -mask));
        const uint64_t start = access->line * TH_LINE_SIZE + (unsigned)__builtin_ctzll(run);
        visit_range(check, visit, start, start + (unsigned)__builtin_popcountll(run));
        mask &= ~run;
    }
}

static struct estate estate_from(const struct event *event, enum owner_kind owner,
                                 enum title title) {
    return (struct estate){.start = event->address,
                           .end = event->address + event->value,
                           .owner = owner,
                           .title = title,
                           .thread = event->thread,
                           .site = event->site};
}

static void give_to_region(struct ownership_check *check, struct estate estate) {
    const struct hold *region = region_of(check, estate.thread);
    if (region != NULL) {
        estate.lock = lock_life_number(check->lives, *region);
        estates_add(&check->estates, estate);
    }
}

/* Of the heap block or global variable that starts at the event's address, or 0. */
static uint64_t size_of_object(const struct ownership_check *check, const struct event *event) {
    const struct block *block = blocks_find(&check->run->blocks, event->address);
    if (block != NULL && block->kind == BLOCK_HEAP && !block->is_freed) {
        return block->start == event->address ? block->size : 0;
    }
    struct trace *trace = &check->describer->source->trace;
    struct module module;
    if (check->describer->symbols == NULL ||
        !trace_copy_module(trace, event->address, trace_site(trace, event->site).layout, &module)) {
        return 0;
    }
    const struct finding_memory variable =
        symbols_data(check->describer->symbols, &module, event->address);
    return variable.offset == 0 && variable.size < TH_ADDRESS_LIMIT ? variable.size : 0;
}

/* The object holds the contents of several monitors, so it was wrong to give it all to the first.
 */
static void revoke(struct ownership_check *check, struct estate estate) {
    estates_remove(&check->estates, estate.start, estate.end);
    for (size_t i = 0; i < check->found.count; i++) {
        const struct estate *other = &check->found.items[i].estate;
        if (other->title == TITLE_RETURNED && other->lock == estate.lock) {
            check->found.items[i].count = 0;
        }
    }
}

static bool has_lapsed(const struct ownership_check *check, const struct estate *estate) {
    return (estate->owner == OWNER_LOCK || estate->owner == OWNER_MONITOR) &&
           lock_life_at(check->lives, estate->lock)->is_over;
}

/* Contents that existed before their monitor. What has an owner keeps it for life. */
static void adopt_contents(struct ownership_check *check, const struct event *event) {
    const struct estate *there =
        estates_last_in(&check->estates, event->address, event->address + 1);
    if (there != NULL && !has_lapsed(check, there)) {
        if (there->title == TITLE_RETURNED && there->start < event->address) {
            revoke(check, *there);
        }
        return;
    }
    struct estate gap = estate_from(event, OWNER_MONITOR, TITLE_RETURNED);
    /* The first byte is theirs even if their size is unknown. */
    const uint64_t size = size_of_object(check, event);
    for (uint64_t end = event->address + (size > 0 ? size : 1); end > event->address;) {
        there = estates_last_in(&check->estates, event->address, end);
        const bool is_taken = there != NULL && !has_lapsed(check, there);
        const uint64_t next =
            there != NULL && there->start > event->address ? there->start : event->address;
        gap.start = is_taken ? there->end : next;
        gap.end = end;
        give_to_region(check, gap);
        end = next;
    }
}

static void declare(struct ownership_check *check, const struct event *event) {
    ARRAY_REACH(check->named_locks, event->thread);
    uint64_t *named_lock = &check->named_locks.items[event->thread];
    struct estate estate = estate_from(event, OWNER_LOCK, TITLE_DECLARED);
    switch (event->detail) {
    case TH_OWN_NAMES_LOCK:
        *named_lock = event->address;
        return;
    case TH_OWN_BY_LOCK:
        estate.lock =
            lock_life_number(check->lives, (struct hold){*named_lock, event->site, UNKNOWN_LOCK});
        break;
    case TH_OWN_BY_THREAD:
        estate.owner = OWNER_THREAD;
        break;
    case TH_OWN_READ_ONLY:
        estate.owner = OWNER_READERS;
        break;
    case TH_OWN_CONTENTS:
        if (event->address != 0) {
            adopt_contents(check, event);
        }
        return;
    default:
        return;
    }
    estates_add(&check->estates, estate);
}

static void change_memory(struct ownership_check *check, const struct event *event) {
    const uint64_t end = event->address + event->value;
    const bool is_end = event->kind == EVENT_FREE || event->kind == EVENT_UNMAP;
    if (is_end && (event->detail & TH_BY_RUNTIME) == 0) {
        visit_range(check, (struct visit){VISIT_FREE, event->thread, event->site}, event->address,
                    end);
    }
    if (event->kind != EVENT_FRESH || event->detail != FRESH_KEEPS_OBJECTS) {
        estates_remove(&check->estates, event->address, end);
    }
    if (event->kind == EVENT_ALLOC) {
        give_to_region(check, estate_from(event, OWNER_MONITOR, TITLE_ALLOCATED));
    }
}

void ownership_check_event(struct ownership_check *check, const struct event *event,
                           const struct batch *batch) {
    switch (event->kind) {
    case EVENT_ACCESSES:
        for (size_t i = 0; i < event->value; i++) {
            visit_line(check, event->thread, &batch->accesses[event->address + i]);
        }
        break;
    case EVENT_READ:
    case EVENT_WRITE:
        visit_range(check,
                    (struct visit){event->kind == EVENT_READ ? VISIT_READ : VISIT_WRITE,
                                   event->thread, event->site},
                    event->address, event->address + event->value);
        break;
    case EVENT_OWN:
        declare(check, event);
        break;
    case EVENT_START:
    case EVENT_ALLOC ... EVENT_FRESH:
        change_memory(check, event);
        break;
    default:
        break;
    }
}

void ownership_check_report(const struct ownership_check *check,
                            const struct describer *describer) {
    for (size_t i = 0; i < check->found.count; i++) {
        trespass_report(&check->found.items[i], check->run, check->lives, describer);
    }
}
