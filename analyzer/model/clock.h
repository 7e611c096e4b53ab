/* Vector clocks and epochs. A clock has one time for each slot, and a slot serves one thread at a
 * time, so clocks are as wide as the live threads are many. */
#ifndef TRACEHOOK_MODEL_CLOCK_H
#define TRACEHOOK_MODEL_CLOCK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* An epoch is a slot and a time in one word: what a thread did between two of its releases. The
 * top two bits are left to whoever stores it. */
enum { EPOCH_TIME_BITS = 38, EPOCH_SLOT_BITS = 24 };

#define EPOCH_TIME_MASK ((1ULL << EPOCH_TIME_BITS) - 1)
/* Known to every clock that is not empty, and to none. */
#define EPOCH_ALWAYS 0ULL
#define EPOCH_NEVER EPOCH_TIME_MASK

enum { CLOCK_PAGE_SLOTS = 512 };

struct clock_page {
    uint64_t shares;
    uint64_t times[CLOCK_PAGE_SLOTS];
};

/* All zeros is the empty clock, and no other has size 0.
 *
 * Threads that end without anyone learning of it keep their slots, so there can be very many. Slots
 * past the first page therefore lie in pages that clocks share until one changes. */
struct clock {
    uint64_t *times;
    uint32_t size;
    uint32_t page_count;
    /* NULL stands for a page of zeros. Page 0 is always NULL: `times` takes its place. */
    struct clock_page **pages;
};

static inline uint64_t epoch_of(uint32_t slot, uint64_t time) {
    return (uint64_t)slot << EPOCH_TIME_BITS | time;
}

static inline uint32_t epoch_slot(uint64_t epoch) {
    return (uint32_t)(epoch >> EPOCH_TIME_BITS) & ((1U << EPOCH_SLOT_BITS) - 1);
}

static inline uint64_t epoch_time(uint64_t epoch) { return epoch & EPOCH_TIME_MASK; }

static inline bool clock_knows(const struct clock *clock, uint64_t epoch) {
    const uint32_t slot = epoch_slot(epoch);
    if (__builtin_expect(slot < clock->size, 1)) {
        return clock->times[slot] >= epoch_time(epoch);
    }
    const uint32_t page = slot / CLOCK_PAGE_SLOTS;
    return page < clock->page_count && clock->pages[page] != NULL &&
           clock->pages[page]->times[slot % CLOCK_PAGE_SLOTS] >= epoch_time(epoch);
}

void clock_set_new(struct clock *clock, uint32_t slot, uint64_t time);

static inline void clock_set(struct clock *clock, uint32_t slot, uint64_t time) {
    if (slot < clock->size) {
        clock->times[slot] = time;
    } else {
        clock_set_new(clock, slot, time);
    }
}

void clock_join(struct clock *clock, const struct clock *other);
/* Leaves it empty. */
void clock_free(struct clock *clock);

#endif
