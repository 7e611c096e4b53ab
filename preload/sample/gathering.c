#include "sample/gathering.h"

#include "base/memory.h"
#include "sample/budget.h"
#include "sample/meter.h"
#include "sample/readiness.h"
#include "sample/window_state.h"

enum { MOST_YIELDS = 3 };

/* Those of an earlier window may still be on their way out. */
static bool has_running_member(void) {
    const struct member *member = members_first();
    while (member && member->standing != STANDING_RUNNING) {
        member = member->next;
    }
    return member;
}

void begin_gathering(void) {
    window.phase = GATHERING;
    window.serial++;
    window.gathering_ends = clock_now() + window.patience;
    sampler.is_open = true;
}

static void postpone(uint64_t delay) {
    window_rest();
    sampler.tick_due += delay;
    sampler.wake_due += delay;
}

/* A thread that never calls a hook can only be met at a tick, so those that wake leave it to one.
 */
static void give_up_gathering(void) {
    if (window.patience > LONGEST_TICK) {
        window.patience = LEAST_PATIENCE;
        window_close(false);
        return;
    }
    window.patience += window.patience / 2;
    window_rest();
    sampler.wake_due += 2 * LONGEST_TICK;
}

static void begin_observing(void) {
    window.snapshot = window.snapshot ? window.snapshot : pages_take(sizeof *window.snapshot);
    if (!window.snapshot || !make_ready(!has_running_member())) {
        window_close(false);
        return;
    }
    window.snapshot->part_count = window.snapshot->record_count = 0;
    window.phase = OBSERVING;
    window.is_spoilt = false;
    window.extensions = 0;
    window.patience -= (window.patience - LEAST_PATIENCE) / 2;
    window.began = clock_now();
    window.limit = meter_read() + (budget_quota() >> window.restarts);
}

/* Threads that share a processor can only race in a window if each gets to run in it. */
void gather(void) {
    window.yields = 0;
    while (window.phase == GATHERING) {
        const enum roll roll = members_call_roll(window.serial);
        const bool is_late = clock_now() > window.gathering_ends;
        const bool may_begin =
            roll == ROLL_ALL_STILL || (roll == ROLL_SOME_EXPECTED && is_late &&
                                       window.yields >= MOST_YIELDS * meter_busy_count());
        if (may_begin && !members_add_strangers()) {
            begin_observing();
        } else if (roll == ROLL_SOME_DOZING) {
            postpone(LONGEST_TICK);
        } else if (is_late && roll == ROLL_SOME_ROAMING) {
            give_up_gathering();
        } else {
            window.yields += roll == ROLL_SOME_EXPECTED;
            window_let_others_in(roll == ROLL_SOME_EXPECTED ? MICROSECOND : 0);
        }
    }
}
