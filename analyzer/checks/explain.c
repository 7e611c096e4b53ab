#include "checks/explain.h"

#include <inttypes.h>

const char *lock_type(uint8_t detail) {
    switch (detail & TH_OBJECT_MASK) {
    case TH_RWLOCK:
        return (detail & TH_SHARED) != 0 ? "read lock" : "write lock";
    case TH_SPINLOCK:
        return "spin lock";
    case TH_MONITOR:
        return "monitor";
    case TH_MUTEX:
        return "mutex";
    default:
        return "lock";
    }
}

static struct held_lock explain_hold(const struct describer *describer, struct hold hold) {
    const struct finding_memory memory = describe_address(describer, hold.address, hold.site);
    const bool is_member = memory.name != NULL && memory.offset > 0;
    return (struct held_lock){
        .type = lock_type(hold.detail),
        .name = is_member
                    ? report_text(describer->report, "%s+%" PRIu64, memory.name, memory.offset)
                    : memory.name,
        .address = hold.address,
        .taken_at = describe_site(describer, hold.site),
    };
}

/* Oldest first, and a recursive lock once. */
static void explain_locks(const struct describer *describer, const struct held *held, uint32_t set,
                          struct finding_event *event) {
    ARRAY(struct hold) holds = {0};
    while (set != NO_LOCKS) {
        ARRAY_PUSH(holds, held_pop(held, &set));
    }
    struct held_lock *locks = report_allocate(describer->report, holds.count, sizeof *locks);
    struct pair_table seen = {0};
    for (size_t i = holds.count; i-- > 0;) {
        if (pair_table_intern(&seen, holds.items[i].address, 0) == event->lock_count) {
            locks[event->lock_count++] = explain_hold(describer, holds.items[i]);
        }
    }
    event->locks = locks;
    pair_table_free(&seen);
    free(holds.items);
}

struct finding_event explain_event(const struct describer *describer, const struct run *run,
                                   uint32_t thread, uint32_t site, uint32_t locks) {
    struct finding_event event = {.thread = describe_thread(describer, thread),
                                  .stack = describe_site(describer, site)};
    if (thread < run->births.count && run->births.items[thread].is_forked) {
        event.created_by = describe_thread(describer, run->births.items[thread].parent);
        event.created_at = describe_site(describer, run->births.items[thread].site);
    }
    explain_locks(describer, &run->held, locks, &event);
    return event;
}

struct finding_memory explain_memory(const struct describer *describer, const struct block *block,
                                     uint64_t address, uint32_t site) {
    static const enum memory_kind kinds[BLOCK_KIND_COUNT] = {
        [BLOCK_HEAP] = MEMORY_HEAP, [BLOCK_MAPPING] = MEMORY_MAPPING, [BLOCK_STACK] = MEMORY_STACK};
    const struct finding_memory named = describe_address(describer, address, site);
    if (block->size == 0 || named.kind == MEMORY_LOCATION) {
        return named;
    }
    return (struct finding_memory){
        .kind = kinds[block->kind],
        .address = address,
        .size = block->size,
        .offset = address - block->start,
        .thread = describe_thread(describer, block->thread),
        .allocated_at =
            describe_site(describer, block->kind == BLOCK_STACK ? NO_SITE : block->site),
    };
}
