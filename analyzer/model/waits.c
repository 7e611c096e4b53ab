#include "model/waits.h"

void waits_free(struct waits *waits) {
    free(waits->by_thread.items);
    pair_table_free(&waits->condition_numbers);
    free(waits->conditions.items);
    pair_table_free(&waits->turnstile_numbers);
    free(waits->turnstiles.items);
}

static void notify(struct waits *waits, const struct event *event) {
    const uint32_t number = pair_table_find(&waits->condition_numbers, event->address, 0);
    if (number != NO_PAIR) {
        struct condition *condition = &waits->conditions.items[number];
        const bool wakes_one = event->kind == EVENT_NOTIFY && event->value == 1;
        condition->notified_at = event->position;
        condition->woken = wakes_one && condition->woken < condition->sleepers
                               ? condition->woken + 1
                               : condition->sleepers;
    }
}

/* A sleep with a deadline may have ended by that, and left the signal to another. */
static void end_wait(struct waits *waits, struct wait *wait) {
    if (wait->activity == ACTIVITY_SLEEPING) {
        struct condition *condition = &waits->conditions.items[wait->target];
        const bool took_signal =
            wait->position < condition->notified_at && (wait->lock.detail & TH_TRIED) == 0;
        condition->sleepers--;
        if (condition->woken > (took_signal ? 0 : condition->sleepers)) {
            condition->woken--;
        }
    }
    wait->activity = ACTIVITY_RUNNING;
}

static void begin_wait(struct wait *wait, const struct event *event, enum activity activity,
                       uint32_t target) {
    *wait = (struct wait){
        activity, {event->address, event->site, event->detail}, target, event->position};
}

static void unlock(struct waits *waits, struct wait *wait, const struct event *event) {
    end_wait(waits, wait);
    if (event->detail == TH_MONITOR) {
        notify(waits, event);
    }
    if (event->value != 0 && (event->detail & TH_REFUSED) == 0) {
        const uint32_t number = pair_table_intern(&waits->condition_numbers, event->value, 0);
        ARRAY_REACH(waits->conditions, number);
        waits->conditions.items[number].last_sleeper = event->thread + 1;
        waits->conditions.items[number].sleepers++;
        begin_wait(wait, event, ACTIVITY_SLEEPING, number);
    }
}

/* A post is stamped early and a wait that returns late, so `passes` is never too low. */
static void use_turnstile(struct waits *waits, struct wait *wait, const struct event *event) {
    const uint32_t number = pair_table_intern(&waits->turnstile_numbers, event->address, 0);
    ARRAY_REACH(waits->turnstiles, number);
    struct turnstile *turnstile = &waits->turnstiles.items[number];
    const bool is_barrier = (event->detail & TH_OBJECT_MASK) == TH_BARRIER;
    if (event->kind == EVENT_INIT || event->kind == EVENT_DESTROY) {
        /* Those who have yet to leave the previous barrier here keep their passes. */
        *turnstile =
            (struct turnstile){event->kind == EVENT_INIT && (event->detail & TH_SHARED) == 0,
                               is_barrier ? turnstile->passes : (uint32_t)event->value,
                               .barrier_count = (uint32_t)event->value};
    } else if (event->kind == EVENT_RELEASE) {
        turnstile->passes++;
    } else if (event->kind == EVENT_ACQUIRE || event->kind == EVENT_BARRIER_LEAVE) {
        turnstile->passes -= turnstile->passes > 0 && (is_barrier || event->value != 0);
        end_wait(waits, wait);
    } else {
        end_wait(waits, wait);
        if (turnstile->is_known) {
            begin_wait(wait, event, ACTIVITY_QUEUEING, number);
        }
        if (is_barrier && ++turnstile->arrivals == turnstile->barrier_count) {
            turnstile->passes += turnstile->arrivals;
            turnstile->arrivals = 0;
        }
    }
}

static enum activity announced_activity(const struct event *event) {
    if ((event->detail & TH_REFUSED) != 0) {
        return ACTIVITY_RUNNING;
    }
    if (event->detail == TH_THREAD) {
        return ACTIVITY_JOINING;
    }
    return event->detail == TH_SECTION ? ACTIVITY_OPENING : ACTIVITY_LOCKING;
}

/* Other kinds of event may come from a signal handler, while the wait goes on. */
void waits_apply(struct waits *waits, const struct event *event) {
    ARRAY_REACH(waits->by_thread, event->thread);
    struct wait *wait = &waits->by_thread.items[event->thread];
    if (is_at_turnstile(event)) {
        use_turnstile(waits, wait, event);
        return;
    }
    switch (event->kind) {
    case EVENT_FORK:
        ARRAY_REACH(waits->by_thread, event->value);
        waits->by_thread.items[event->value].activity = ACTIVITY_RUNNING;
        break;
    case EVENT_START:
    case EVENT_LOCK:
    case EVENT_JOIN:
    case EVENT_SECTION_OPEN:
        end_wait(waits, wait);
        break;
    case EVENT_END:
        end_wait(waits, wait);
        wait->activity = ACTIVITY_NONE;
        break;
    case EVENT_UNLOCK:
        unlock(waits, wait, event);
        break;
    case EVENT_WAIT:
        end_wait(waits, wait);
        begin_wait(wait, event, announced_activity(event), (uint32_t)event->value);
        break;
    case EVENT_NOTIFY:
        notify(waits, event);
        break;
    default:
        break;
    }
}

bool wait_is_undisturbed(const struct waits *waits, const struct wait *wait) {
    if (wait->activity == ACTIVITY_QUEUEING) {
        return waits->turnstiles.items[wait->target].passes == 0;
    }
    return wait->activity == ACTIVITY_SLEEPING &&
           (waits->conditions.items[wait->target].notified_at <= wait->position ||
            waits->conditions.items[wait->target].woken == 0);
}

uint32_t waits_sleeper_on(const struct waits *waits, uint64_t condition) {
    const uint32_t number = pair_table_find(&waits->condition_numbers, condition, 0);
    if (number == NO_PAIR) {
        return NO_THREAD;
    }
    const uint32_t thread = waits->conditions.items[number].last_sleeper - 1;
    const struct wait *wait = &waits->by_thread.items[thread];
    return wait->activity == ACTIVITY_SLEEPING && wait_is_undisturbed(waits, wait) &&
                   wait->target == number
               ? thread
               : NO_THREAD;
}
