#include "model/waits.h"

void waits_free(struct waits *waits) {
    free(waits->by_thread.items);
    pair_table_free(&waits->condition_numbers);
    free(waits->conditions.items);
}

static void notify(struct waits *waits, const struct event *event) {
    const uint32_t number = pair_table_find(&waits->condition_numbers, event->address, 0);
    if (number != NO_PAIR) {
        waits->conditions.items[number].notified_at = event->position;
    }
}

static void begin_wait(struct wait *wait, const struct event *event, enum activity activity,
                       uint32_t target) {
    *wait = (struct wait){
        activity, {event->address, event->site, event->detail}, target, event->position};
}

static void unlock(struct waits *waits, struct wait *wait, const struct event *event) {
    wait->activity = ACTIVITY_RUNNING;
    if (event->detail == TH_MONITOR) {
        notify(waits, event);
    }
    if (event->value != 0 && (event->detail & TH_REFUSED) == 0) {
        const uint32_t number = pair_table_intern(&waits->condition_numbers, event->value, 0);
        ARRAY_REACH(waits->conditions, number);
        waits->conditions.items[number].last_sleeper = event->thread + 1;
        begin_wait(wait, event, ACTIVITY_SLEEPING, number);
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
    switch (event->kind) {
    case EVENT_START:
    case EVENT_LOCK:
    case EVENT_JOIN:
    case EVENT_SECTION_OPEN:
        wait->activity = ACTIVITY_RUNNING;
        break;
    case EVENT_END:
        wait->activity = ACTIVITY_NONE;
        break;
    case EVENT_UNLOCK:
        unlock(waits, wait, event);
        break;
    case EVENT_WAIT:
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
    return wait->activity == ACTIVITY_SLEEPING &&
           waits->conditions.items[wait->target].notified_at <= wait->position;
}

uint32_t waits_sleeper_on(const struct waits *waits, uint64_t condition) {
    const uint32_t number = pair_table_find(&waits->condition_numbers, condition, 0);
    if (number == NO_PAIR) {
        return NO_THREAD;
    }
    const uint32_t thread = waits->conditions.items[number].last_sleeper - 1;
    const struct wait *wait = &waits->by_thread.items[thread];
    return wait_is_undisturbed(waits, wait) && wait->target == number ? thread : NO_THREAD;
}
