#include "sample/window.h"

#include "log/context.h"
#include "process/stop.h"
#include "sample/budget.h"
#include "sample/clocks.h"
#include "sample/gathering.h"
#include "sample/meter.h"
#include "sample/segments.h"
#include "sample/window_state.h"

#include <time.h>

/* A window costs nothing while its threads sleep, but its records are not on disk yet. */
#define LONGEST_WINDOW (100 * MILLISECOND)
/* What the meter cannot see: the way out of the cache, and a system call's timers. */
#define COST_OF_LEAVING (10 * MICROSECOND)
#define COST_OF_CALL MICROSECOND

enum { MOST_RESTARTS = 3, MOST_EXTENSIONS = 4 };

struct window window;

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

void window_rest(void) {
    window.phase = RESTING;
    budget_charge(meter_stop());
    sampler.is_open = false;
    sampler.tick_due = sampler.wake_due = clock_now() + budget_next_pause();
}

void window_start(void) {
    window = (struct window){.snapshot = window.snapshot, .patience = LEAST_PATIENCE};
    meter_reset();
    budget_start();
    window_rest();
}

void window_let_others_in(uint64_t sleep) {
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
void window_close(bool is_sound) {
    summon_running();
    is_sound = is_sound && window.phase == OBSERVING &&
               snapshot_add_all(window.snapshot, window.serial) &&
               members_kept_still(window.serial) && !has_wrong_muting() && !window.is_spoilt;
    const uint64_t ended = clock_now();
    const uint64_t crowd = members_crowd(window.serial);
    window.phase = WRITING;
    sampler.is_open = false;
    sampler.tick_due = sampler.wake_due = 0;
    budget_charge(meter_stop());
    lock_drop(&sampler.lock);

    is_sound = is_sound && segments_add_window(window.snapshot, window.began, ended);
    if (!is_sound) {
        segments_count_discarded();
    }
    segments_write_header(true);

    lock_take(&sampler.lock);
    /* In a crowd, writing is mostly a wait for a processor, which the others use meanwhile. */
    budget_charge((clock_now() - ended) / crowd);
    budget_draw_quota(!is_sound);
    window_rest();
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
        window_let_others_in(2 * turn_length());
    }
    if (is_over()) {
        window_close(true);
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
        window_close(false);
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
        window_close(is_sound);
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
         (member->window == window.serial && !snapshot_add(window.snapshot, member)))) {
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
        window_rest();
    } else if (window.phase == OBSERVING) {
        window_close(!stop_reason);
    }
    while (window.phase == WRITING || (meter_busy_count() && clock_now() < deadline)) {
        window_let_others_in(MICROSECOND);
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
