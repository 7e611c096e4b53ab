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

void clock_set(struct clock *clock, uint32_t slot, uint64_t time) {
    widen(clock, slot + 1);
    clock->times[slot] = time;
}

/* Times stay below 2^63, and x86 compares vectors of signed words only. */
__attribute__((target_clones("avx2", "default"))) static void
take_later(int64_t *restrict times, const int64_t *restrict others, size_t size) {
    for (size_t i = 0; i < size; i++) {
        times[i] = others[i] > times[i] ? others[i] : times[i];
    }
}

void clock_join(struct clock *clock, const struct clock *other) {
    widen(clock, other->size);
    take_later((int64_t *)clock->times, (const int64_t *)other->times, other->size);
}

void clock_free(struct clock *clock) {
    free(clock->times);
    *clock = (struct clock){0};
}
