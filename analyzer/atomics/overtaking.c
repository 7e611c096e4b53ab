#include "atomics/overtaking.h"

enum { PAGE_SHIFT = 12, MOST_PAGES = 256 };

void overtaking_free(struct overtaking *overtaking) {
    free(overtaking->by_thread.items);
    free(overtaking->overtaken.items);
    pair_table_free(&overtaking->ended_knowing);
}

static struct overtaken_thread *thread_at(struct overtaking *overtaking, uint32_t thread) {
    ARRAY_REACH(overtaking->by_thread, thread);
    return &overtaking->by_thread.items[thread];
}

void overtaking_begin(struct overtaking *overtaking, uint32_t thread) {
    struct overtaken_thread *overtaken = thread_at(overtaking, thread);
    if (overtaken->epoch == 0 && overtaking->order != NULL) {
        overtaken->epoch = order_now(overtaking->order, thread);
        overtaken->renewals = overtaking->renewals;
        ARRAY_PUSH(overtaking->overtaken, thread);
    }
}

void overtaking_end(struct overtaking *overtaking, uint32_t thread) {
    if (thread_at(overtaking, thread)->epoch == 0) {
        return;
    }
    thread_at(overtaking, thread)->epoch = 0;
    uint32_t *entry = overtaking->overtaken.items;
    while (*entry != thread) {
        entry++;
    }
    *entry = overtaking->overtaken.items[--overtaking->overtaken.count];
}

/* An ended thread's clock does not last. */
static void end_thread(struct overtaking *overtaking, uint32_t thread) {
    thread_at(overtaking, thread)->has_ended = true;
    for (size_t i = 0; i < overtaking->overtaken.count; i++) {
        const uint64_t epoch = thread_at(overtaking, overtaking->overtaken.items[i])->epoch;
        if (clock_knows(order_clock(overtaking->order, thread), epoch)) {
            pair_table_intern(&overtaking->ended_knowing, thread, epoch);
        }
    }
}

static void renew(struct overtaking *overtaking, uint64_t address, uint64_t size) {
    overtaking->renewals++;
    if (size == 0 || size >> PAGE_SHIFT >= MOST_PAGES) {
        overtaking->all_renewed_at = overtaking->renewals;
        return;
    }
    for (uint64_t page = address >> PAGE_SHIFT; page << PAGE_SHIFT < address + size; page++) {
        overtaking->renewed_at[page % RENEWAL_SLOTS] = overtaking->renewals;
    }
}

void overtaking_watch(struct overtaking *overtaking, const struct event *event) {
    const unsigned kind = event->kind;
    if (kind == EVENT_END || kind == EVENT_GAP) {
        end_thread(overtaking, event->thread);
    } else if (overtaking->overtaken.count > 0 &&
               (kind == EVENT_START || kind == EVENT_ALLOC || kind == EVENT_MAP ||
                kind == EVENT_FRESH || kind == EVENT_OWN)) {
        renew(overtaking, event->address, event->value + event->slack);
    }
}

bool overtaking_can_check(const struct overtaking *overtaking, uint32_t thread, uint64_t address,
                          uint64_t size) {
    const struct overtaken_thread *overtaken = &overtaking->by_thread.items[thread];
    if (overtaken->epoch == 0 || overtaking->all_renewed_at > overtaken->renewals) {
        return false;
    }
    if (size >> PAGE_SHIFT >= MOST_PAGES) {
        return overtaking->renewals == overtaken->renewals;
    }
    for (uint64_t page = address >> PAGE_SHIFT; page << PAGE_SHIFT < address + size; page++) {
        if (overtaking->renewed_at[page % RENEWAL_SLOTS] > overtaken->renewals) {
            return false;
        }
    }
    return true;
}

bool overtaking_excuses(struct overtaking *overtaking, uint32_t other_thread) {
    const uint64_t epoch = overtaking->epoch_in_hand;
    if (epoch == 0) {
        return false;
    }
    const bool has_heard =
        thread_at(overtaking, other_thread)->has_ended
            ? pair_table_find(&overtaking->ended_knowing, other_thread, epoch) != NO_PAIR
            : clock_knows(order_clock(overtaking->order, other_thread), epoch);
    overtaking->has_unchecked |= has_heard;
    return has_heard;
}
