/* Vector clocks and epochs. A clock has one time for each slot, and a slot serves one thread at a
 * time, so clocks are as wide as the live threads are many. */
#ifndef TRACEHOOK_MODEL_CLOCK_H
#define TRACEHOOK_MODEL_CLOCK_H

#include <stdbool.h>
#include <stdint.h>

/* An epoch is a slot and a time in one word: what a thread did between two of its releases. The
 * top two bits are left to whoever stores it. */
enum { EPOCH_TIME_BITS = 38, EPOCH_SLOT_BITS = 24 };

#define EPOCH_TIME_MASK ((1ULL << EPOCH_TIME_BITS) - 1)
/* Known to every clock that is not empty, and to none. */
#define EPOCH_ALWAYS 0ULL
#define EPOCH_NEVER EPOCH_TIME_MASK

/* All zeros is the empty clock. */
struct clock {
    uint64_t *times;
    uint32_t size;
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
    return slot < clock->size && clock->times[slot] >= epoch_time(epoch);
}

void clock_set(struct clock *clock, uint32_t slot, uint64_t time);
void clock_join(struct clock *clock, const struct clock *other);
/* Leaves it empty. */
void clock_free(struct clock *clock);

#endif
