#include "sample/summons.h"

#include "sample/budget.h"
#include "sample/interruptions.h"
#include "sample/passage.h"
#include "sample/window.h"

/* A thread that was preempted at a tick has its signal waiting, and so joins a window before it
 * runs on. For that, the ticks resume early enough for each thread to have a turn. */
#define EARLY (12 * MILLISECOND)
#define COST_OF_SIGNAL (4 * MICROSECOND)
#define COST_OF_HANDLER MICROSECOND

bool summons_wants_entry(void) {
    const struct member *member = member_self;
    if (member->is_inside) {
        /* A handler that we did not know of has taken it out of the cache. */
        window_spoil();
        return false;
    }
    return !member_is_parked(member) &&
           (sampler.is_open || is_due(sampler.tick_due, clock_now())) && passage_equip(member_self);
}

void summons_receive(struct member *member, ucontext_t *context) {
    interruptions_undo(member, context);
    if (member->is_inside) {
        return;
    }
    const uint64_t due = sampler.tick_due;
    const uint64_t now = clock_now();
    budget_charge(COST_OF_SIGNAL);
    const uint64_t early = EARLY * member->slowness;
    const bool is_far = !sampler.is_open && due > now + 2 * early;
    member_doze(member, now, is_far ? due - now - early : 0);
    if (!is_far && !member->thread) {
        summons_wants_entry();
    }
}

bool summons_note_handler(struct member *member, bool ended_wait, uint64_t *mask) {
    budget_charge_upkeep(COST_OF_HANDLER);
    if (!member || member->is_inside) {
        window_spoil();
    }
    if (!member) {
        return sampler.pid == SYS(SYS_getpid);
    }
    member->era++;
    member->must_wait_again = false;
    if (ended_wait && member->waiting_mask) {
        *mask = *member->waiting_mask;
        member->waiting_mask = NULL;
    }
    return true;
}

void summons_note_translated_handler(bool ended_wait) {
    member_self->must_wait_again = false;
    if (ended_wait) {
        member_self->waiting_mask = NULL;
    }
}
