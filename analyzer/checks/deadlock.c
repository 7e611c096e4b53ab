#include "checks/deadlock.h"

#include <inttypes.h>

#define NOBODY UINT32_MAX

enum { MOST_SHOWN = 16 };

struct blocked_thread {
    struct step step;
    const struct wait *wait;
    uint32_t lock;
    /* The blocked threads that it cannot go on without, by their indexes. */
    ARRAY(uint32_t) blockers;
    /* If it is stuck: a blocker that is stuck too, or NOBODY if it is a cause by itself. */
    uint32_t next;
    bool is_stuck;
};

void deadlock_check_free(struct deadlock_check *check) {
    for (size_t i = 0; i < check->blocked.count; i++) {
        free(check->blocked.items[i].blockers.items);
    }
    free(check->blocked.items);
}

static bool excludes(uint8_t one, uint8_t other) { return (one & other & TH_SHARED) == 0; }

static bool is_in_way(const struct deadlock_check *check, const struct blocked_thread *waiter,
                      uint32_t thread) {
    const struct wait *wait = waiter->wait;
    if (wait->activity == ACTIVITY_JOINING) {
        return wait->target == thread && thread != waiter->step.thread;
    }
    if (wait->activity == ACTIVITY_OPENING) {
        const uint32_t section = sections_innermost(check->sections, thread, SECTION_ENFORCED);
        return section != NO_SECTION &&
               !tribe_includes(check->sections, section, waiter->step.thread);
    }
    if (wait->activity == ACTIVITY_QUEUEING) {
        return false;
    }
    const struct hold *hold = held_find(&check->run->held, thread, wait->lock.address);
    return hold != NULL && excludes(hold->detail, wait->lock.detail) &&
           (wait->activity == ACTIVITY_LOCKING || thread != waiter->step.thread);
}

static bool names_object(const struct wait *wait) {
    return wait->activity == ACTIVITY_LOCKING || wait->activity >= ACTIVITY_SLEEPING;
}

static bool is_abandoned(const struct deadlock_check *check, const struct blocked_thread *waiter) {
    if (waiter->wait->activity != ACTIVITY_LOCKING) {
        return false;
    }
    const struct lock_life *life = lock_life_at(check->lives, waiter->lock);
    return life->abandoned_by != NO_THREAD &&
           excludes(life->example.detail, waiter->wait->lock.detail);
}

static bool sleeps_for_good(const struct deadlock_check *check, const struct wait *wait) {
    return wait_is_undisturbed(check->waits, wait) && (wait->lock.detail & TH_TRIED) == 0;
}

/* Returns whether every live thread is blocked. */
static bool list_blocked(struct deadlock_check *check) {
    static const char *const ops[] = {[ACTIVITY_LOCKING] = "lock",
                                      [ACTIVITY_JOINING] = "join",
                                      [ACTIVITY_OPENING] = "open",
                                      [ACTIVITY_SLEEPING] = "wait",
                                      [ACTIVITY_QUEUEING] = "wait"};
    bool all_blocked = true;
    for (uint32_t thread = 0; thread < check->waits->by_thread.count; thread++) {
        const struct wait *wait = &check->waits->by_thread.items[thread];
        all_blocked &= wait->activity != ACTIVITY_RUNNING;
        if (wait->activity > ACTIVITY_RUNNING) {
            const struct blocked_thread blocked = {
                .step = step_of(check->run, ops[wait->activity], thread, wait->lock.site),
                .wait = wait,
                .lock = names_object(wait) ? lock_life_number(check->lives, wait->lock) : 0};
            ARRAY_PUSH(check->blocked, blocked);
        }
    }
    for (size_t i = 0; i < check->blocked.count; i++) {
        struct blocked_thread *waiter = &check->blocked.items[i];
        for (uint32_t j = 0; j < check->blocked.count; j++) {
            if (is_in_way(check, waiter, check->blocked.items[j].step.thread)) {
                ARRAY_PUSH(waiter->blockers, j);
            }
        }
    }
    return all_blocked;
}

static bool find_cause(const struct deadlock_check *check, struct blocked_thread *waiter) {
    for (size_t i = 0; i < waiter->blockers.count; i++) {
        waiter->next = waiter->blockers.items[i];
        if (check->blocked.items[waiter->next].is_stuck) {
            return true;
        }
    }
    waiter->next = NOBODY;
    return is_abandoned(check, waiter) ||
           (check->is_standstill && sleeps_for_good(check, waiter->wait));
}

/* Frees threads until each that is left has a cause. Returns how many those are. */
static size_t mark_stuck(struct deadlock_check *check) {
    size_t count = check->blocked.count;
    for (size_t i = 0; i < count; i++) {
        check->blocked.items[i].is_stuck = true;
    }
    for (size_t before = SIZE_MAX; count < before;) {
        before = count;
        for (size_t i = 0; i < check->blocked.count; i++) {
            struct blocked_thread *waiter = &check->blocked.items[i];
            if (waiter->is_stuck && !find_cause(check, waiter)) {
                waiter->is_stuck = false;
                count--;
            }
        }
    }
    return count;
}

static bool is_in_monitor(const struct wait *wait) {
    return (wait->lock.detail & TH_OBJECT_MASK) == TH_MONITOR;
}

/* Other waits are how many an idle server waits for its signal handler to exit. */
static bool wants_progress(const struct wait *wait) {
    return wait->activity == ACTIVITY_LOCKING || wait->activity == ACTIVITY_OPENING ||
           is_in_monitor(wait);
}

void deadlock_check_judge(struct deadlock_check *check) {
    const bool all_blocked = list_blocked(check);
    if (mark_stuck(check) > 0 || !all_blocked) {
        return;
    }
    check->is_standstill = !check->has_exited;
    for (size_t i = 0; i < check->blocked.count; i++) {
        check->is_standstill |= wants_progress(check->blocked.items[i].wait);
    }
    if (mark_stuck(check) < check->blocked.count) {
        check->is_standstill = false;
        mark_stuck(check);
    }
}

static const char *explain_wait(const struct deadlock_check *check,
                                const struct describer *describer,
                                const struct blocked_thread *waiter) {
    struct report *report = describer->report;
    const struct wait *wait = waiter->wait;
    const char *name = describe_thread(describer, waiter->step.thread);
    const char *blocker =
        waiter->next != NOBODY
            ? describe_thread(describer, check->blocked.items[waiter->next].step.thread)
            : NULL;
    if (wait->activity == ACTIVITY_JOINING) {
        return report_text(report, "%s waits to join %s", name, blocker);
    }
    if (wait->activity == ACTIVITY_OPENING) {
        return report_text(report, "%s waits for %s to close its atomic section", name, blocker);
    }
    const struct lock_life *life = lock_life_at(check->lives, waiter->lock);
    const char *lock = explain_lock(describer, life);
    if (wait->activity == ACTIVITY_QUEUEING) {
        const struct turnstile *turnstile = &check->waits->turnstiles.items[wait->target];
        return wait->lock.detail == TH_SEMAPHORE
                   ? report_text(report, "%s waits for a post to %s", name, lock)
                   : report_text(report,
                                 "%s waits at %s, where %" PRIu64 " of %" PRIu64
                                 " threads have arrived",
                                 name, lock, turnstile->arrivals, turnstile->barrier_count);
    }
    if (blocker != NULL) {
        return report_text(report, "%s waits %s %s, which %s holds", name,
                           wait->activity == ACTIVITY_SLEEPING ? "to get back" : "for", lock,
                           blocker);
    }
    if (wait->activity == ACTIVITY_LOCKING) {
        return report_text(report, "%s waits for %s, which %s held when it ended", name, lock,
                           describe_thread(describer, life->abandoned_by));
    }
    return is_in_monitor(wait)
               ? report_text(report, "%s awaits a change of %s", name, lock)
               : report_text(report, "%s waits for a signal on a condition, with %s", name, lock);
}

/* Where following `next` ends: at a cause, or at the lowest member of a cycle. */
static uint32_t root_of(const struct deadlock_check *check, uint32_t index) {
    const struct blocked_thread *blocked = check->blocked.items;
    for (size_t steps = 0; steps < check->blocked.count && blocked[index].next != NOBODY; steps++) {
        index = blocked[index].next;
    }
    uint32_t lowest = index;
    for (uint32_t at = blocked[index].next; at != index && at != NOBODY; at = blocked[at].next) {
        lowest = at < lowest ? at : lowest;
    }
    return lowest;
}

struct group {
    ARRAY(uint32_t) members;
    /* The first members are the cause, and the rest only wait for them. */
    size_t cause_count;
};

static void report_group(const struct deadlock_check *check, const struct describer *describer,
                         const struct group *group) {
    struct report *report = describer->report;
    const size_t count = group->members.count;
    const char **notes = report_allocate(report, count, sizeof *notes);
    struct step steps[MOST_SHOWN];
    struct finding finding = {
        .kind = FINDING_DEADLOCK, .count = 1, .notes = notes, .note_count = count};
    for (size_t i = 0; i < count; i++) {
        const struct blocked_thread *waiter = &check->blocked.items[group->members.items[i]];
        notes[i] = explain_wait(check, describer, waiter);
        finding.id += i < group->cause_count ? fingerprint_call(describer, waiter->step.site) : 0;
        if (i < MOST_SHOWN) {
            steps[i] = waiter->step;
        }
    }
    if (check->is_standstill) {
        finding.summary =
            report_text(report, "%s, and %s", notes[0],
                        count > 1 ? "every other thread waits too" : "no other thread is left");
    } else if (group->cause_count > 2) {
        finding.summary =
            report_text(report, "%s, in a cycle of %zu threads", notes[0], group->cause_count);
    } else {
        finding.summary =
            group->cause_count == 2 ? report_text(report, "%s; %s", notes[0], notes[1]) : notes[0];
    }
    report_steps(describer, check->run, finding, steps, count < MOST_SHOWN ? count : MOST_SHOWN);
}

void deadlock_check_report(const struct deadlock_check *check, const struct describer *describer) {
    const struct blocked_thread *blocked = check->blocked.items;
    const size_t count = check->blocked.count;
    struct group *groups = must_allocate(count + 1, sizeof *groups);
    bool *is_cause = must_allocate(count + 1, sizeof *is_cause);
    for (uint32_t i = 0; i < count; i++) {
        struct group *group = &groups[check->is_standstill ? 0 : i];
        const bool is_root = blocked[i].is_stuck && root_of(check, i) == i;
        for (uint32_t at = i; is_root && at != NOBODY && !is_cause[at]; at = blocked[at].next) {
            is_cause[at] = true;
            ARRAY_PUSH(group->members, at);
            group->cause_count++;
        }
    }
    for (uint32_t i = 0; i < count; i++) {
        if (blocked[i].is_stuck && !is_cause[i]) {
            struct group *group = &groups[check->is_standstill ? 0 : root_of(check, i)];
            ARRAY_PUSH(group->members, i);
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (groups[i].members.count > 0) {
            report_group(check, describer, &groups[i]);
        }
        free(groups[i].members.items);
    }
    free(is_cause);
    free(groups);
}
