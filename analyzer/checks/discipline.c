#include "checks/discipline.h"

#include "checks/lock_cycles.h"

#define KIND(kind) (1ULL << (kind))
#define ACCESS_KINDS (KIND(EVENT_ACCESSES) | KIND(EVENT_READ) | KIND(EVENT_WRITE))
#define ORDER_KINDS                                                                                \
    (KIND(EVENT_LOCK) | KIND(EVENT_SECTION_OPEN) | KIND(EVENT_FORK) | KIND(EVENT_JOIN) |           \
     KIND(EVENT_DETACH) | KIND(EVENT_END) | KIND(EVENT_GAP))
#define LIFE_KINDS                                                                                 \
    (KIND(EVENT_START) | KIND(EVENT_ALLOC) | KIND(EVENT_MAP) | KIND(EVENT_FREE) |                  \
     KIND(EVENT_UNMAP) | KIND(EVENT_FRESH) | KIND(EVENT_INIT) | KIND(EVENT_DESTROY))
#define TURNSTILE_KINDS                                                                            \
    (KIND(EVENT_RELEASE) | KIND(EVENT_ACQUIRE) | KIND(EVENT_BARRIER_ARRIVE) |                      \
     KIND(EVENT_BARRIER_LEAVE))
#define RECORDED_KINDS                                                                             \
    (ORDER_KINDS | LIFE_KINDS | KIND(EVENT_UNLOCK) | KIND(EVENT_WAIT) | KIND(EVENT_NOTIFY) |       \
     KIND(EVENT_OWN))

static bool is_recorded(const struct discipline *check) {
    return check->describer.source->trace.format == TRACE_RECORDED;
}

void discipline_init(struct discipline *check, struct run *run, struct sections *sections,
                     struct describer describer) {
    const struct trace *trace = &describer.source->trace;
    struct lock_lives *lives = &check->lives;
    *check = (struct discipline){
        .describer = describer,
        .lives = {.blocks = &run->blocks},
        .misuse = {.run = run, .lives = lives, .waits = &check->waits, .trace = trace},
        .deadlocks = {.run = run, .lives = lives, .waits = &check->waits, .sections = sections},
        .ownership = {.run = run, .lives = lives, .describer = &check->describer},
    };
    lock_order_init(&check->order, run, lives, sections);
    if (!trace->is_dump) {
        check->watched_kinds = is_recorded(check) ? RECORDED_KINDS : ORDER_KINDS;
    }
}

void discipline_free(struct discipline *check) {
    ownership_check_free(&check->ownership);
    deadlock_check_free(&check->deadlocks);
    lock_order_free(&check->order);
    misuse_check_free(&check->misuse);
    waits_free(&check->waits);
    lock_lives_free(&check->lives);
}

static void stop_at_end(struct discipline *check) {
    if (check->watched_kinds != 0) {
        deadlock_check_judge(&check->deadlocks);
        discipline_stop(check);
    }
}

static void take_recorded(struct discipline *check, const struct event *event,
                          const struct batch *batch) {
    if (event->kind == EVENT_OWN || (event->kind == EVENT_INIT && event->detail == TH_MONITOR)) {
        check->watched_kinds |= ACCESS_KINDS;
    }
    if (event->kind == EVENT_INIT && is_at_turnstile(event)) {
        check->watched_kinds |= TURNSTILE_KINDS;
    }
    if ((check->watched_kinds & ACCESS_KINDS) != 0) {
        ownership_check_event(&check->ownership, event, batch);
    }
    if ((KIND(event->kind) & ACCESS_KINDS) == 0) {
        misuse_check_event(&check->misuse, event);
        waits_apply(&check->waits, event);
    }
    if ((KIND(event->kind) & LIFE_KINDS) != 0) {
        lock_lives_apply(&check->lives, event);
    }
}

void discipline_take(struct discipline *check, const struct event *event,
                     const struct batch *batch) {
    if ((KIND(event->kind) & TURNSTILE_KINDS) != 0) {
        if (is_at_turnstile(event)) {
            waits_apply(&check->waits, event);
        }
        return;
    }
    if (event->kind == EVENT_GAP) {
        discipline_stop(check);
        return;
    }
    if (event->kind == EVENT_END && event->detail == TH_END_PROCESS_EXIT) {
        check->deadlocks.has_exited = true;
        stop_at_end(check);
        return;
    }
    if (is_recorded(check)) {
        take_recorded(check, event, batch);
    }
    if ((KIND(event->kind) & ORDER_KINDS) != 0) {
        lock_order_event(&check->order, event);
    }
}

void discipline_report(struct discipline *check, const struct describer *describer) {
    stop_at_end(check);
    deadlock_check_report(&check->deadlocks, describer);
    lock_cycles_report(&check->order, describer);
    misuse_check_report(&check->misuse, describer);
    ownership_check_report(&check->ownership, describer);
}
