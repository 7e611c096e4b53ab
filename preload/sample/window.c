#include "sample/window.h"

#include "base/memory.h"
#include "log/context.h"
#include "process/stop.h"
#include "sample/budget.h"
#include "sample/clocks.h"
#include "sample/meter.h"
#include "sample/readiness.h"
#include "sample/segments.h"

#include <time.h>

/* Ticks mostly reach all processors at once. Where they do not, gathering learns to wait. */
#define LEAST_PATIENCE (150 * MICROSECOND)
/* A window costs nothing while its threads sleep, but its records are not on disk yet. */
#define LONGEST_WINDOW (100 * MILLISECOND)
/* What the meter cannot see: the way out of the cache, and a system call's timers. */
#define COST_OF_LEAVING (10 * MICROSECOND)
#define COST_OF_CALL MICROSECOND

enum { MOST_RESTARTS = 3, MOST_YIELDS = 3, MOST_EXTENSIONS = 4 };

enum phase { RESTING, GATHERING, OBSERVING, WRITING };

static struct {
    enum phase phase;
    /* Rises with each gathering. */
    uint64_t serial;
    unsigned restarts;
    unsigned extensions;
    unsigned holds;
    uint64_t patience;
    uint64_t gathering_ends;
    uint64_t began;
    /* The meter's reading at which the window is over. */
    _Atomic uint64_t limit;
    atomic_bool is_spoilt;
    bool is_shut_down;
} window;

static struct snapshot *snapshot;

void window_spoil(void) { window.is_spoilt = true; }

bool window_is_spoilt(void) { return window.is_spoilt; }

void window_hurry(void) {
    if (member_self && member_self->is_inside) {
        window.limit = 0;
        member_summon(member_self);
    }
}

static bool is_busy(const struct member *member) {
    return member->standing == STANDING_WAITING || member->standing == STANDING_RUNNING;
}

static void set_standing(struct member *member, enum standing standing) {
    const int before = is_busy(member);
    member->standing = standing;
    meter_count_busy(is_busy(member) - before);
}

/* Those of an earlier window may still be on their way out. */
static bool has_running_member(void) {
    const struct member *member = members_first();
    while (member && member->standing != STANDING_RUNNING) {
        member = member->next;
    }
    return member;
}

static uint64_t turn_length(void) { return budget_quota() / 3; }

/* Each makes a system call between taking our lock and making one of the program's. So the signal
 * has arrived by then, and cannot cut that short. */
static void summon_running(void) {
    for (const struct member *member = members_first(); member; member = member->next) {
        if (member->standing == STANDING_RUNNING && member->window == window.serial) {
            member_summon(member);
            budget_charge(COST_OF_LEAVING);
        }
    }
}

static void rest(void) {
    window.phase = RESTING;
    budget_charge(meter_stop());
    sampler.is_open = false;
    sampler.tick_due = sampler.wake_due = clock_now() + budget_next_pause();
}

void window_start(void) {
    window = (__typeof__(window)){.patience = LEAST_PATIENCE};
    meter_reset();
    budget_start();
    rest();
}

/* Sleeps if it is to give up the processor: sched_yield() often keeps it. */
static void let_others_in(uint64_t sleep) {
    enum { SPINS = 64 };
    lock_drop(&sampler.lock);
    for (int spin = 0; spin < SPINS; spin++) {
        __builtin_ia32_pause();
    }
    if (sleep) {
        SYS(SYS_nanosleep, &(struct timespec){.tv_nsec = (long)sleep}, 0);
    }
    lock_take(&sampler.lock);
}

static bool has_wrong_muting(void) {
    const struct member *member = members_first();
    while (member && !(member->window == window.serial && (int32_t)member->thread->muted < 0)) {
        member = member->next;
    }
    return member;
}

/* The proof comes after the copy, so that it covers all that was copied. */
static void close_window(bool is_sound) {
    summon_running();
    is_sound = is_sound && window.phase == OBSERVING && snapshot_add_all(snapshot, window.serial) &&
               members_kept_still(window.serial) && !has_wrong_muting() && !window.is_spoilt;
    const uint64_t ended = clock_now();
    window.phase = WRITING;
    sampler.is_open = false;
    sampler.tick_due = sampler.wake_due = 0;
    budget_charge(meter_stop());
    lock_drop(&sampler.lock);

    is_sound = is_sound && segments_add_window(snapshot, window.began, ended);
    if (!is_sound) {
        segments_count_discarded();
    }
    segments_write_header(true);

    lock_take(&sampler.lock);
    budget_charge(clock_now() - ended);
    budget_draw_quota(!is_sound);
    rest();
}

static void begin_gathering(void) {
    window.phase = GATHERING;
    window.serial++;
    window.gathering_ends = clock_now() + window.patience;
    sampler.is_open = true;
}

static void postpone(uint64_t delay) {
    rest();
    sampler.tick_due += delay;
    sampler.wake_due += delay;
}

/* A thread that never calls a hook can only be met at a tick, so those that wake leave it to one.
 */
static void give_up_gathering(void) {
    if (window.patience > LONGEST_TICK) {
        window.patience = LEAST_PATIENCE;
        close_window(false);
        return;
    }
    window.patience += window.patience / 2;
    rest();
    sampler.wake_due += 2 * LONGEST_TICK;
}

static void begin_observing(void) {
    snapshot = snapshot ? snapshot : pages_take(sizeof *snapshot);
    if (!snapshot || !make_ready(!has_running_member())) {
        close_window(false);
        return;
    }
    snapshot->part_count = snapshot->record_count = 0;
    window.phase = OBSERVING;
    window.is_spoilt = false;
    window.extensions = 0;
    window.patience -= (window.patience - LEAST_PATIENCE) / 2;
    window.began = clock_now();
    window.limit = meter_read() + (budget_quota() >> window.restarts);
}

/* Threads that share a processor can only race in a window if each gets to run in it. */
static void gather(void) {
    for (unsigned yields = 0; window.phase == GATHERING;) {
        const enum roll roll = members_call_roll(window.serial);
        const bool is_late = clock_now() > window.gathering_ends;
        const bool may_begin = roll == ROLL_ALL_STILL ||
                               (roll == ROLL_SOME_EXPECTED && is_late && yields >= MOST_YIELDS);
        if (may_begin && !members_add_strangers()) {
            begin_observing();
        } else if (roll == ROLL_SOME_DOZING) {
            postpone(LONGEST_TICK);
        } else if (is_late && roll == ROLL_SOME_ROAMING) {
            give_up_gathering();
        } else {
            yields += roll == ROLL_SOME_EXPECTED;
            let_others_in(roll == ROLL_SOME_EXPECTED ? MICROSECOND : 0);
        }
    }
}

static bool is_over(void) {
    return window.phase == OBSERVING &&
           (meter_read() >= window.limit || clock_now() - window.began > LONGEST_WINDOW);
}

static bool awaits_turn(const struct member *member) {
    return is_busy(member) &&
           (member->window == window.serial
                ? member->turn_ends && clock_of_thread(member->tid) < member->turn_ends
                : member->standing == STANDING_WAITING);
}

static bool another_awaits_turn(const struct member *self) {
    const struct member *member = members_first();
    while (member && (member == self || !awaits_turn(member))) {
        member = member->next;
    }
    return member;
}

/* A window is drawn out for gathered threads that have hardly had a processor yet. */
static void close_if_over(const struct member *self) {
    while (is_over() && window.limit && self->window == window.serial &&
           window.extensions < MOST_EXTENSIONS) {
        const bool is_own_turn = awaits_turn(self);
        if (!is_own_turn && !another_awaits_turn(self)) {
            break;
        }
        window.extensions++;
        if (is_own_turn) {
            window.limit = meter_read() + turn_length();
            return;
        }
        let_others_in(2 * turn_length());
    }
    if (is_over()) {
        close_window(true);
    }
}

static void advance(const struct member *self, bool is_accounted_for) {
    if (window.phase == RESTING) {
        if (!window.holds && !stop_reason && is_due(sampler.tick_due, clock_now())) {
            window.restarts = 0;
            meter_start();
            begin_gathering();
        }
    } else if (window.phase != OBSERVING) {
        return;
    } else if (stop_reason || window.is_spoilt ||
               (!is_accounted_for && ++window.restarts > MOST_RESTARTS)) {
        close_window(false);
    } else if (!is_accounted_for) {
        summon_running();
        begin_gathering();
    } else {
        close_if_over(self);
    }
}

static void begin_records(struct member *member) {
    struct thread *thread = member->thread;
    member->window = window.serial;
    stream_restart_in_memory(&thread->stream);
    filter_clear(&thread->filter);
    context_forget(&thread->contexts);
    stream_put_event(&thread->stream, (struct th_record){.kind = TH_START,
                                                         .address = member->stack.base,
                                                         .value = member->stack.size});
}

/* Returns how long the member may run, or 0. */
static uint64_t admit(struct member *member, bool was_gathered) {
    if (window.phase != OBSERVING) {
        member->thread->stream.capacity = 0;
        set_standing(member, STANDING_OUTSIDE);
        return 0;
    }
    if (member->window != window.serial) {
        begin_records(member);
        member->turn_ends = was_gathered ? clock_of_thread(member->tid) + turn_length() : 0;
    }
    set_standing(member, STANDING_RUNNING);
    const uint64_t reading = meter_read();
    const uint64_t limit = window.limit;
    return (limit > reading ? limit - reading : 0) + COST_OF_LEAVING;
}

bool window_join(struct member *member) {
    lock_take(&sampler.lock);
    const bool is_accounted_for = member_is_accounted_for(member, window.serial);
    const bool was_running = member->standing == STANDING_RUNNING;
    member->era++;
    set_standing(member, STANDING_WAITING);
    advance(member, is_accounted_for);
    const bool was_gathered = window.phase == GATHERING;
    gather();
    const uint64_t stint = admit(member, was_gathered);
    lock_drop(&sampler.lock);
    if (stint || was_running) {
        timer_set(member->stint_timer, stint, 0);
    }
    return stint;
}

bool window_pause(struct member *member, bool steps_out) {
    lock_take(&sampler.lock);
    const bool is_current = window.phase == OBSERVING && member->window == window.serial;
    if (is_current) {
        member->parked_era = steps_out ? member->era : 0;
        set_standing(member, steps_out ? STANDING_OUTSIDE : STANDING_CALLING);
        member->turn_ends = 0;
        budget_charge(COST_OF_CALL);
    }
    lock_drop(&sampler.lock);
    timer_set(member->stint_timer, 0, 0);
    return is_current;
}

void window_leave(struct member *member, bool is_sound) {
    lock_take(&sampler.lock);
    is_sound = is_sound && member_is_accounted_for(member, window.serial);
    set_standing(member, STANDING_WAITING);
    if (sampler.is_open) {
        close_window(is_sound);
    } else if (window.phase == RESTING && is_due(sampler.wake_due, clock_now())) {
        sampler.wake_due = clock_now() + LONGEST_TICK;
    }
    member->era++;
    if (member->thread) {
        member->thread->stream.capacity = 0;
    }
    set_standing(member, STANDING_OUTSIDE);
    lock_drop(&sampler.lock);
    timer_set(member->stint_timer, 0, 0);
}

void window_dismiss(struct member *member) {
    lock_take(&sampler.lock);
    if (window.phase == OBSERVING &&
        (!member_is_parked(member) ||
         (member->window == window.serial && !snapshot_add(snapshot, member)))) {
        window_spoil();
    }
    set_standing(member, STANDING_OUTSIDE);
    member_dismiss(member);
    lock_drop(&sampler.lock);
}

/* A thread that cannot be summoned must not keep the program waiting for ever. */
void window_hold(void) {
    const uint64_t deadline = clock_now() + 100 * MILLISECOND;
    lock_take(&sampler.lock);
    window.holds++;
    if (window.phase == GATHERING) {
        rest();
    } else if (window.phase == OBSERVING) {
        close_window(!stop_reason);
    }
    while (window.phase == WRITING || (meter_has_busy() && clock_now() < deadline)) {
        let_others_in(MICROSECOND);
    }
    lock_drop(&sampler.lock);
}

void window_release(void) {
    lock_take(&sampler.lock);
    window.holds--;
    lock_drop(&sampler.lock);
}

void window_shut_down(void) {
    if (window.is_shut_down) {
        return;
    }
    window_hold();
    lock_take(&sampler.lock);
    if (!window.is_shut_down) {
        members_stop_ticks();
        sampler.tick_due = sampler.wake_due = 0;
        segments_write_header(false);
    }
    window.is_shut_down = true;
    lock_drop(&sampler.lock);
}
