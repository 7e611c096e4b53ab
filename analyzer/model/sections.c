#include "model/sections.h"

/* From this time of the thread on, this was its innermost section. */
struct stay {
    uint64_t time;
    uint32_t section;
};

struct owned_sections {
    struct owned_of_kind {
        ARRAY(struct stay) stays;
        uint32_t innermost;
    } of[SECTION_KIND_COUNT];
};

void sections_free(struct sections *sections) {
    for (size_t i = 0; i < sections->by_thread.count; i++) {
        for (size_t kind = 0; kind < SECTION_KIND_COUNT; kind++) {
            free(sections->by_thread.items[i].of[kind].stays.items);
        }
    }
    ancestry_free(&sections->ancestry);
    free(sections->all.items);
    free(sections->by_thread.items);
    free(sections->by_name.items);
    free(sections->pending.items);
}

static void move_to(struct owned_of_kind *owned, uint32_t section, uint64_t time) {
    owned->innermost = section;
    if (time != NO_TIME) {
        ARRAY_PUSH(owned->stays, (struct stay){time, section});
    }
}

uint32_t sections_open(struct sections *sections, const struct event *open, uint64_t time) {
    const enum section_kind kind =
        open->kind == EVENT_CLAIM_OPEN ? SECTION_CLAIMED : SECTION_ENFORCED;
    ARRAY_REACH(sections->all, NO_SECTION);
    ARRAY_REACH(sections->by_thread, open->thread);
    struct owned_of_kind *owned = &sections->by_thread.items[open->thread].of[kind];
    const uint32_t number = (uint32_t)sections->all.count;
    const struct section section = {
        .opened = open->position,
        .closed = STILL_PENDING,
        .owner = open->thread,
        .name = open->name,
        .site = open->site,
        .enclosing = owned->innermost,
        .kind = kind,
    };
    ARRAY_PUSH(sections->all, section);
    move_to(owned, number, time);
    if (kind == SECTION_CLAIMED) {
        sections->pending_claims++;
    } else {
        ARRAY_PUSH(sections->pending, number);
        ARRAY_REACH(sections->by_name, open->name);
        sections->by_name.items[open->name] = number;
    }
    return number;
}

void sections_close(struct sections *sections, uint32_t section, uint64_t position, uint64_t time) {
    struct section *closing = &sections->all.items[section];
    closing->closed = position;
    sections->pending_claims -= closing->kind == SECTION_CLAIMED;

    struct owned_of_kind *owned = &sections->by_thread.items[closing->owner].of[closing->kind];
    uint32_t innermost = owned->innermost;
    while (innermost != NO_SECTION && !section_is_pending(sections, innermost)) {
        innermost = section_at(sections, innermost)->enclosing;
    }
    move_to(owned, innermost, time);
    while (sections->pending.count > 0 &&
           !section_is_pending(sections, sections_latest_pending(sections))) {
        sections->pending.count--;
    }
}

struct moment section_opening(const struct sections *sections, uint32_t section) {
    const struct section *opened = section_at(sections, section);
    return (struct moment){opened->opened, opened->owner, opened->site,
                           opened->kind == SECTION_CLAIMED ? EVENT_CLAIM_OPEN : EVENT_SECTION_OPEN};
}

uint32_t sections_named(const struct sections *sections, uint32_t name) {
    return name < sections->by_name.count ? sections->by_name.items[name] : NO_SECTION;
}

uint32_t sections_latest_pending(const struct sections *sections) {
    const size_t count = sections->pending.count;
    return count > 0 ? sections->pending.items[count - 1] : NO_SECTION;
}

uint32_t sections_innermost(const struct sections *sections, uint32_t thread,
                            enum section_kind kind) {
    return thread < sections->by_thread.count ? sections->by_thread.items[thread].of[kind].innermost
                                              : NO_SECTION;
}

uint32_t sections_enclosing(const struct sections *sections, uint32_t thread, uint64_t time,
                            enum section_kind kind) {
    if (thread >= sections->by_thread.count) {
        return NO_SECTION;
    }
    const struct owned_of_kind *owned = &sections->by_thread.items[thread].of[kind];
    size_t begun = 0;
    for (size_t end = owned->stays.count; begun < end;) {
        const size_t middle = begun + (end - begun) / 2;
        if (owned->stays.items[middle].time <= time) {
            begun = middle + 1;
        } else {
            end = middle;
        }
    }
    return begun > 0 ? owned->stays.items[begun - 1].section : NO_SECTION;
}

uint32_t sections_ended_by(const struct sections *sections, const struct event *close) {
    if (close->kind == EVENT_SECTION_CLOSE) {
        return close->name != NO_NAME
                   ? sections_named(sections, close->name)
                   : sections_innermost(sections, close->thread, SECTION_ENFORCED);
    }
    const uint32_t claim = sections_innermost(sections, close->thread, SECTION_CLAIMED);
    return claim != NO_SECTION &&
                   (close->name == NO_NAME || close->name == section_at(sections, claim)->name)
               ? claim
               : NO_SECTION;
}

uint32_t tribe_entry(struct sections *sections, uint32_t section, uint32_t thread) {
    const struct section *range = section_at(sections, section);
    return ancestry_find_child(&sections->ancestry, thread, range->owner, range->opened,
                               range->closed);
}

bool tribe_includes(struct sections *sections, uint32_t section, uint32_t thread) {
    return thread == section_at(sections, section)->owner ||
           tribe_entry(sections, section, thread) != NO_THREAD;
}
