#include "checks/misuse.h"

enum misuse_kind {
    UNLOCKS_UNHELD,
    WAITS_UNHELD,
    WAITS_WITH_OTHER,
    DESTROYS_HELD,
    FREES_MONITOR,
    FREES_HELD,
    ENDS_HOLDING,
};

/* The words on either side of the lock's name. Ids depend on the first. */
static const char *const phrases[][2] = {
    [UNLOCKS_UNHELD] = {"releases", ", which it does not hold"},
    [WAITS_UNHELD] = {"waits without holding", ""},
    [WAITS_WITH_OTHER] = {"waits on a condition with", ", while another thread waits on it with "},
    [DESTROYS_HELD] = {"destroys", ", which is held"},
    [FREES_MONITOR] = {"tries to free", ", which is in use"},
    [FREES_HELD] = {"frees the memory of", ", which is held"},
    [ENDS_HOLDING] = {"ends while holding", ""},
};

struct misuse {
    enum misuse_kind kind;
    uint32_t lock;
    uint32_t other_lock;
    /* The call, and perhaps the one that it is at odds with. */
    struct step steps[2];
    size_t step_count;
    uint64_t count;
};

void misuse_check_free(struct misuse_check *check) {
    free(check->holders.items);
    free(check->is_listed.items);
    pair_table_free(&check->numbers);
    free(check->found.items);
}

static void note(struct misuse_check *check, struct misuse misuse) {
    const uint32_t number = pair_table_intern(&check->numbers, misuse.kind, misuse.steps[0].site);
    if (number == check->found.count) {
        ARRAY_PUSH(check->found, misuse);
    }
    check->found.items[number].count++;
}

static struct hold hold_of(const struct event *event) {
    return (struct hold){event->address, event->site, event->detail};
}

static struct misuse misuse_at(struct misuse_check *check, enum misuse_kind kind, const char *op,
                               const struct event *event, struct hold lock) {
    return (struct misuse){.kind = kind,
                           .lock = lock_life_number(check->lives, lock),
                           .steps = {step_of(check->run, op, event->thread, event->site)},
                           .step_count = 1};
}

static void add_holder(struct misuse *misuse, uint32_t thread, struct hold hold) {
    misuse->steps[misuse->step_count++] = (struct step){"lock", thread, hold.site, NO_LOCKS, 0};
}

/* Some thread that holds a lock in this memory, or NO_THREAD. */
static uint32_t find_holder(struct misuse_check *check, uint64_t start, uint64_t length,
                            struct hold *found) {
    for (size_t i = check->holders.count; i-- > 0;) {
        const uint32_t thread = check->holders.items[i];
        size_t count = 0;
        const struct hold *holds = held_by(&check->run->held, thread, &count);
        if (count == 0) {
            check->is_listed.items[thread] = false;
            check->holders.items[i] = check->holders.items[--check->holders.count];
        }
        for (size_t j = 0; j < count; j++) {
            if (holds[j].address - start < length) {
                *found = holds[j];
                return thread;
            }
        }
    }
    return NO_THREAD;
}

/* A robust mutex is made to outlive its holder. */
static void excuse_end(struct misuse_check *check, const struct event *recovery) {
    const uint32_t lock = lock_life_number(check->lives, hold_of(recovery));
    struct lock_life *life = lock_life_at(check->lives, lock);
    const uint32_t number = pair_table_find(&check->numbers, ENDS_HOLDING, life->example.site);
    if (life->abandoned_by != NO_THREAD && number != NO_PAIR) {
        check->found.items[number].count--;
    }
    life->abandoned_by = NO_THREAD;
}

static void check_lock(struct misuse_check *check, const struct event *event) {
    ARRAY_REACH(check->is_listed, event->thread);
    if (!check->is_listed.items[event->thread]) {
        check->is_listed.items[event->thread] = true;
        ARRAY_PUSH(check->holders, event->thread);
    }
    if ((event->detail & TH_OWNER_DIED) != 0) {
        excuse_end(check, event);
    }
}

static void check_stray_unlock(struct misuse_check *check, const struct event *event) {
    struct hold hold;
    const uint32_t holder = find_holder(check, event->address, 1, &hold);
    if (holder == NO_THREAD && event->thread == 0 && check->trace->starts_at_fork) {
        return;
    }
    struct misuse misuse = event->value != 0
                               ? misuse_at(check, WAITS_UNHELD, "wait", event, hold_of(event))
                               : misuse_at(check, UNLOCKS_UNHELD, "unlock", event, hold_of(event));
    if (holder != NO_THREAD) {
        add_holder(&misuse, holder, hold);
    }
    if ((event->detail & TH_REFUSED) == 0) {
        lock_life_at(check->lives, misuse.lock)->abandoned_by = NO_THREAD;
    }
    note(check, misuse);
}

/* POSIX binds a condition to a mutex only for as long as some thread is blocked on it. */
static void check_binding(struct misuse_check *check, const struct event *event) {
    const uint32_t sleeper = waits_sleeper_on(check->waits, event->value);
    if (sleeper == NO_THREAD) {
        return;
    }
    const struct hold other = check->waits->by_thread.items[sleeper].lock;
    if (other.address != event->address) {
        struct misuse misuse = misuse_at(check, WAITS_WITH_OTHER, "wait", event, hold_of(event));
        misuse.other_lock = lock_life_number(check->lives, other);
        misuse.steps[misuse.step_count++] = step_of(check->run, "wait", sleeper, other.site);
        note(check, misuse);
    }
}

static void check_end(struct misuse_check *check, const struct event *event) {
    size_t count = 0;
    const struct hold *holds = held_by(&check->run->held, event->thread, &count);
    for (size_t i = 0; i < count; i++) {
        const uint32_t lock = lock_life_number(check->lives, holds[i]);
        struct lock_life *life = lock_life_at(check->lives, lock);
        if (life->abandoned_by != event->thread) {
            life->abandoned_by = event->thread;
            life->example = holds[i];
            struct misuse misuse = {.kind = ENDS_HOLDING, .lock = lock};
            add_holder(&misuse, event->thread, holds[i]);
            note(check, misuse);
        }
    }
}

static void check_destroy(struct misuse_check *check, const struct event *event) {
    const bool is_busy_monitor = event->detail == (TH_MONITOR | TH_REFUSED);
    struct hold hold = hold_of(event);
    const uint32_t holder = find_holder(check, event->address, 1, &hold);
    if (holder != NO_THREAD || is_busy_monitor) {
        struct misuse misuse = misuse_at(check, is_busy_monitor ? FREES_MONITOR : DESTROYS_HELD,
                                         "destroy", event, hold);
        if (holder != NO_THREAD) {
            add_holder(&misuse, holder, hold);
        }
        note(check, misuse);
    }
}

/* A lock that is gone is no longer held, so that one mistake is one finding. */
static void drop_holds(struct misuse_check *check, const struct event *event, uint64_t length) {
    /* Sync mode cannot tell who frees. Otherwise the C library may, as when it closes a stream. */
    bool is_misuse = (event->kind == EVENT_FREE || event->kind == EVENT_UNMAP) &&
                     ((event->detail & TH_BY_RUNTIME) == 0 || check->trace->mode == TH_MODE_SYNC);
    struct hold hold;
    for (uint32_t holder = find_holder(check, event->address, length, &hold); holder != NO_THREAD;
         holder = find_holder(check, event->address, length, &hold), is_misuse = false) {
        if (is_misuse) {
            struct misuse misuse = misuse_at(check, FREES_HELD, "free", event, hold);
            add_holder(&misuse, holder, hold);
            note(check, misuse);
        }
        held_remove(&check->run->held, holder, hold.address, &hold);
    }
}

void misuse_check_event(struct misuse_check *check, const struct event *event) {
    uint64_t length = 0;
    switch (event->kind) {
    case EVENT_LOCK:
        check_lock(check, event);
        break;
    case EVENT_UNLOCK:
        if (held_find(&check->run->held, event->thread, event->address) == NULL) {
            check_stray_unlock(check, event);
        } else if (event->value != 0) {
            check_binding(check, event);
        }
        break;
    case EVENT_END:
        check_end(check, event);
        break;
    default:
        if (event->kind == EVENT_DESTROY) {
            check_destroy(check, event);
        }
        if (check->holders.count > 0 && ends_objects(event, &length)) {
            drop_holds(check, event, length);
        }
    }
}

static void report_misuse(const struct misuse_check *check, const struct describer *describer,
                          const struct misuse *misuse) {
    const char *const *phrase = phrases[misuse->kind];
    const char *other =
        misuse->kind == WAITS_WITH_OTHER
            ? explain_lock(describer, lock_life_at(check->lives, misuse->other_lock))
            : "";
    const struct finding finding = {
        .kind = FINDING_MISUSE,
        .id = fingerprint_text(fingerprint_call(describer, misuse->steps[0].site), phrase[0]),
        .count = misuse->count,
        .summary = report_text(describer->report, "%s %s %s%s%s",
                               describe_thread(describer, misuse->steps[0].thread), phrase[0],
                               explain_lock(describer, lock_life_at(check->lives, misuse->lock)),
                               phrase[1], other),
    };
    report_steps(describer, check->run, finding, misuse->steps, misuse->step_count);
}

void misuse_check_report(const struct misuse_check *check, const struct describer *describer) {
    for (size_t i = 0; i < check->found.count; i++) {
        if (check->found.items[i].count > 0) {
            report_misuse(check, describer, &check->found.items[i]);
        }
    }
}
