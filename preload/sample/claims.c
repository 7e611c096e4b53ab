#include "sample/claims.h"

#include "base/memory.h"
#include "process/settings.h"

/* Once the table is crowded, a claim widens the nearest one that it meets. That can hide a race,
 * but never shows one that the program has excused. */
enum { SLOT_BITS = 12, SLOTS = 1 << SLOT_BITS, SLOTS_TRIED = 32 };

/* The end of a slot that has just been taken is still 0. */
static struct claim {
    _Atomic uint64_t start;
    _Atomic uint64_t end;
} claims[SLOTS];

static _Atomic uint64_t change_count;

static void widen(struct claim *claim, uint64_t start, uint64_t end) {
    for (uint64_t old = claim->start; start < old; change_count++) {
        atomic_compare_exchange_strong(&claim->start, &old, start);
        old = claim->start;
    }
    for (uint64_t old = claim->end; end > old; change_count++) {
        atomic_compare_exchange_strong(&claim->end, &old, end);
        old = claim->end;
    }
}

static uint64_t distance(const struct claim *claim, uint64_t address) {
    const uint64_t start = claim->start;
    const uint64_t end = claim->end;
    if (address < start) {
        return start - address;
    }
    return address > end && address != start ? address - end : 0;
}

void claims_add(uint64_t start, uint64_t size) {
    if (!is_sampling() || !start || start >= TH_ADDRESS_LIMIT || !size) {
        return;
    }
    const uint64_t first = hash_word(start) >> (64 - SLOT_BITS);
    struct claim *nearest = &claims[first];
    for (unsigned i = 0; i < SLOTS_TRIED; i++) {
        struct claim *claim = &claims[(first + i) % SLOTS];
        uint64_t empty = 0;
        if (!claim->start) {
            atomic_compare_exchange_strong(&claim->start, &empty, start);
        }
        nearest = distance(claim, start) < distance(nearest, start) ? claim : nearest;
        if (!distance(nearest, start)) {
            break;
        }
    }
    widen(nearest, start, size < TH_ADDRESS_LIMIT - start ? start + size : TH_ADDRESS_LIMIT);
}

uint64_t claims_change_count(void) { return change_count; }

void claims_log_all(struct stream *stream) {
    for (const struct claim *claim = claims; change_count && claim < claims + SLOTS; claim++) {
        const uint64_t end = claim->end;
        const uint64_t start = claim->start;
        if (end) {
            stream_put_event(
                stream,
                (struct th_record){.kind = TH_BENIGN, .address = start, .value = end - start});
        }
    }
}
