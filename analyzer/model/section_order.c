#include "model/section_order.h"

struct withheld_close {
    struct withheld_close *earlier;
    struct withheld_close *later;
    struct withheld_close *next_taken;
    bool is_taken;
    uint32_t section;
    uint64_t number;
    struct sync_clock clock;
};

static void drop(struct section_order *rule, struct withheld_close *close) {
    if (close->earlier != NULL) {
        close->earlier->later = close->later;
    }
    *(close->later != NULL ? &close->later->earlier : &rule->latest) = close->earlier;
    sync_clock_free(&close->clock);
    free(close);
}

void section_order_free(struct section_order *rule) {
    for (struct withheld_close *close = rule->latest, *earlier; close != NULL; close = earlier) {
        earlier = close->earlier;
        drop(rule, close);
    }
    sync_clock_free(&rule->common);
    free(rule->examined.items);
    free(rule->taken.items);
}

void section_order_open(struct section_order *rule, struct order *order, struct sections *sections,
                        uint32_t section) {
    const uint32_t thread = section_at(sections, section)->owner;
    order_take(order, thread, &rule->common);
    ARRAY_REACH(rule->examined, thread);
    for (struct withheld_close *close = rule->latest;
         close != NULL && close->number > rule->examined.items[thread]; close = close->earlier) {
        if (tribe_entry(sections, close->section, thread) != NO_THREAD) {
            continue;
        }
        order_acquire(order, thread, &close->clock);
        if (!close->is_taken) {
            close->is_taken = true;
            ARRAY_REACH(rule->taken, section);
            close->next_taken = rule->taken.items[section];
            rule->taken.items[section] = close;
        }
    }
    rule->examined.items[thread] = rule->withheld_count;
}

static struct sync_clock *withhold(struct section_order *rule, uint32_t section) {
    struct withheld_close *close = must_allocate(1, sizeof *close);
    close->section = section;
    close->number = ++rule->withheld_count;
    close->earlier = rule->latest;
    if (rule->latest != NULL) {
        rule->latest->later = close;
    }
    rule->latest = close;
    return &close->clock;
}

void section_order_close(struct section_order *rule, struct order *order,
                         const struct sections *sections, uint32_t section, uint32_t thread) {
    const struct section *closing = section_at(sections, section);
    const bool has_children =
        ancestry_has_forked_since(&sections->ancestry, closing->owner, closing->opened);
    order_release(order, thread, has_children ? withhold(rule, section) : &rule->common);

    /* Another thread's close, which breaks wf2, does not pass on what the open took. */
    while (thread == closing->owner && section < rule->taken.count &&
           rule->taken.items[section] != NULL) {
        struct withheld_close *close = rule->taken.items[section];
        rule->taken.items[section] = close->next_taken;
        order_forward(order, &close->clock, &rule->common);
        drop(rule, close);
    }
}

void section_order_fork(struct section_order *rule, uint32_t thread, uint32_t child) {
    ARRAY_REACH(rule->examined, thread > child ? thread : child);
    if (rule->examined.items[child] < rule->examined.items[thread]) {
        rule->examined.items[child] = rule->examined.items[thread];
    }
}
