#include "sample/parking.h"

#include "sample/births.h"
#include "sample/budget.h"
#include "sample/passage.h"
#include "sample/stubs.h"

/* In nanoseconds. Most of it is a mispredicted return after the system call. */
#define COST_OF_WAKING 50ULL
enum { MANY_WAKES = 16 };

bool sample_check_clock(struct member *member) {
    const uint64_t due = sampler.wake_due;
    if (!due) {
        return false;
    }
    const uint64_t tick = clock_of_tick();
    if (tick != member->tick) {
        budget_charge_upkeep(member->wakes_in_tick * COST_OF_WAKING);
        member->tick = tick;
        member->wakes_in_tick = 0;
    }
    const bool is_near = tick + LONGEST_TICK >= due;
    member->wakes_to_skip = !is_near && member->wakes_in_tick >= MANY_WAKES ? MANY_WAKES : 0;
    member->wakes_in_tick += 1 + member->wakes_to_skip;
    return is_near && clock_now() >= due;
}

/* So that a thread which cannot come does not try at each of its calls. */
static void stay_outside(struct member *member) {
    uint64_t due = sampler.wake_due;
    const uint64_t now = clock_now();
    if (is_due(due, now)) {
        atomic_compare_exchange_strong(&sampler.wake_due, &due, now + LONGEST_TICK);
    }
    member->era++;
}

bool sample_come_inside(void) {
    const uint64_t mask = step_out();
    if (!member_self) {
        births_adopt();
    }
    struct member *member = member_running();
    if (member && !member->is_inside && !(mask & signal_bit(SUMMONS_SIGNAL)) &&
        passage_equip(member)) {
        member->thread->mask = mask;
        member->thread->mask_pending = true;
        step_in();
        return member->is_inside;
    }
    if (member) {
        stay_outside(member);
    }
    sys_set_signal_mask(mask);
    return false;
}
