/* Checks the accesses that were overtaken (see standing.h) as far as that is sound.
 *
 * They are dated back to when their thread was first heard, so whoever heard it is ordered after
 * them. Against other threads they are checked as usual. What cannot be checked is noted. */
#ifndef TRACEHOOK_ATOMICS_OVERTAKING_H
#define TRACEHOOK_ATOMICS_OVERTAKING_H

#include "base/memory.h"
#include "base/pair_table.h"
#include "input/event.h"
#include "model/order.h"

enum { RENEWAL_SLOTS = 4093 };

struct overtaken_thread {
    /* 0 unless it is overtaken. */
    uint64_t epoch;
    /* The count of renewals by then. */
    uint64_t renewals;
    bool has_ended;
};

/* The owner sets `order`, and the rest starts as zeros. Without an order nothing can be checked. */
struct overtaking {
    struct order *order;
    ARRAY(struct overtaken_thread) by_thread;
    ARRAY(uint32_t) overtaken;
    /* Each ended thread with the overtaken epochs that it knew. */
    struct pair_table ended_knowing;
    /* The count of renewals at the latest of a page, by its hash, and at the latest vast one. */
    uint64_t renewals;
    uint64_t renewed_at[RENEWAL_SLOTS];
    uint64_t all_renewed_at;
    /* While overtaken accesses are being checked, their epoch. Otherwise 0. */
    uint64_t epoch_in_hand;
    bool has_unchecked;
};

void overtaking_free(struct overtaking *overtaking);

/* Before the thread is heard. */
void overtaking_begin(struct overtaking *overtaking, uint32_t thread);
/* After each step of the thread. */
void overtaking_end(struct overtaking *overtaking, uint32_t thread);
/* Before each stamped event is applied. */
void overtaking_watch(struct overtaking *overtaking, const struct event *event);

/* False if the memory may have begun another life, or got an owner, since the thread was overtaken.
 */
bool overtaking_can_check(const struct overtaking *overtaking, uint32_t thread, uint64_t address,
                          uint64_t size);
/* For a conflict of the access in hand: whether the other access may really have come later. */
bool overtaking_excuses(struct overtaking *overtaking, uint32_t other_thread);

#endif
