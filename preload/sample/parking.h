/* What hooks call around a function that may block. They do nothing in other modes, cost a few
 * loads between windows, and may return in the code cache. */
#ifndef TRACEHOOK_SAMPLE_PARKING_H
#define TRACEHOOK_SAMPLE_PARKING_H

#include "hooks/gates.h"
#include "sample/clocks.h"
#include "sample/members.h"

/* Joins the window, or opens one that is due. True if the caller now runs translated. */
bool sample_come_inside(void);

static inline bool sample_is_wanted(const struct member *member) {
    return atomic_load_explicit(&sampler.is_open, memory_order_acquire) &&
           !(member && member->is_inside);
}

/* From here until it wakes, the thread runs none of the program's code. */
static inline void sample_park(void) {
    struct member *member = member_self;
    const uint64_t era = member ? member->era : 0;
    if (sample_is_wanted(member)) {
        sample_come_inside();
    } else if (member) {
        member->parked_era = era;
    }
}

bool sample_check_clock(struct member *member);

static inline bool sample_is_due(struct member *member) {
    if (member->wakes_to_skip) {
        member->wakes_to_skip--;
        return false;
    }
    return sample_check_clock(member);
}

/* True if the thread has just come inside. */
static inline bool sample_wake(void) {
    struct member *member = member_self;
    if (!member) {
        return false;
    }
    const bool has_come =
        !member->is_inside && (sampler.is_open || sample_is_due(member)) && sample_come_inside();
    member->parked_era = 0;
    return has_come;
}

/* If the call may have received something from another thread, nobody has logged that. */
static inline void sample_wake_after_call(bool may_have_received) {
    if (sample_wake() && may_have_received) {
        gate_event(TH_JOIN, 0, 0, 0);
    }
}

/* For a thread that leaves a parked call by unwinding, and so is roaming. */
static inline void sample_unpark(void) {
    if (member_self) {
        member_self->parked_era = 0;
        member_self->waiting_mask = NULL;
    }
}

#endif
