#include "model/clock.h"

#include <string.h>

#include "base/memory.h"

static void widen(struct clock *clock, uint32_t size) {
    if (size > clock->size) {
        clock->times = must_resize(clock->times, size, sizeof *clock->times);
        memset(clock->times + clock->size, 0, (size - clock->size) * sizeof *clock->times);
        clock->size = size;
    }
}

static void add_pages(struct clock *clock, uint32_t count) {
    if (count > clock->page_count) {
        clock->pages = must_resize(clock->pages, count, sizeof(void *));
        memset(clock->pages + clock->page_count, 0, (count - clock->page_count) * sizeof(void *));
        clock->page_count = count;
    }
}

static void drop_page(struct clock_page *page) {
    if (page != NULL && --page->shares == 0) {
        free(page);
    }
}

/* Returns the page's times, which no other clock shares. */
static uint64_t *own_page(struct clock_page **page) {
    if (*page == NULL || (*page)->shares > 1) {
        struct clock_page *copy = must_allocate(1, sizeof *copy);
        if (*page != NULL) {
            *copy = **page;
            (*page)->shares--;
        }
        copy->shares = 1;
        *page = copy;
    }
    return (*page)->times;
}

void clock_set_new(struct clock *clock, uint32_t slot, uint64_t time) {
    if (slot < CLOCK_PAGE_SLOTS) {
        widen(clock, slot + 1);
        clock->times[slot] = time;
    } else {
        widen(clock, 1);
        add_pages(clock, slot / CLOCK_PAGE_SLOTS + 1);
        own_page(&clock->pages[slot / CLOCK_PAGE_SLOTS])[slot % CLOCK_PAGE_SLOTS] = time;
    }
}

/* Times stay below 2^63, and x86 compares vectors of signed words only. */
__attribute__((target_clones("avx2", "default"))) static void
take_later(int64_t *restrict times, const int64_t *restrict others, size_t size) {
    for (size_t i = 0; i < size; i++) {
        times[i] = others[i] > times[i] ? others[i] : times[i];
    }
}

static bool knows_all(const struct clock_page *page, const struct clock_page *other) {
    uint64_t differences = 0;
    for (size_t i = 0; i < CLOCK_PAGE_SLOTS; i++) {
        differences |= page->times[i] - other->times[i];
    }
    return (int64_t)differences >= 0;
}

static void join_page(struct clock_page **page, struct clock_page *other) {
    if (other == NULL || other == *page) {
        return;
    }
    if (*page == NULL || knows_all(other, *page)) {
        other->shares++;
        drop_page(*page);
        *page = other;
    } else if ((*page)->shares == 1 || !knows_all(*page, other)) {
        take_later((int64_t *)own_page(page), (const int64_t *)other->times, CLOCK_PAGE_SLOTS);
    }
}

void clock_join(struct clock *clock, const struct clock *other) {
    widen(clock, other->size);
    take_later((int64_t *)clock->times, (const int64_t *)other->times, other->size);
    add_pages(clock, other->page_count);
    for (uint32_t i = 0; i < other->page_count; i++) {
        join_page(&clock->pages[i], other->pages[i]);
    }
}

void clock_free(struct clock *clock) {
    for (uint32_t i = 0; i < clock->page_count; i++) {
        drop_page(clock->pages[i]);
    }
    free(clock->pages);
    free(clock->times);
    *clock = (struct clock){0};
}
