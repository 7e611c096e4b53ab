/* Monitors. Waiting threads take turns at testing their predicates: after a change, the one that
 * has waited longest is woken, and wakes the next as it leaves or goes back to sleep. So each
 * tests the latest state, but they do not all rush for the lock at once. */
#include "announce.h"
#include "cells.h"
#include "futex.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* Lives on the waiting thread's stack. */
struct waiter {
    struct waiter *next;
    /* The monitor's count of changes when the predicate was last false. */
    uint64_t changes_seen;
    atomic_uint is_invited;
};

/* The lock guards whatever is not atomic. */
struct th_monitor {
    /* A spare cell keeps its link here. */
    void *contents;
    struct futex_lock lock;
    atomic_uint contenders;
    _Atomic uint64_t holder;
    uint64_t changes;
    /* Oldest first. `last` counts only if there is a first. */
    struct waiter *first, *last;
    uint32_t depth;
    /* The waiters of an earlier generation stayed behind in a parent process. */
    uint32_t generation;
    bool has_invited;
    atomic_bool is_alive;
};

_Static_assert(sizeof(struct th_monitor) <= CELL_SIZE, "a monitor fits a cell");

static struct futex_lock cells_lock;
static struct cells cells;
static uint32_t generation;

/* Unlike a pthread_t, never the same as that of a thread that has ended. */
static uint64_t own_identity(void) {
    static _Atomic uint64_t identities;
    static _Thread_local uint64_t identity __attribute__((tls_model("initial-exec")));
    if (identity == 0) {
        identity = ++identities;
    }
    return identity;
}

static void complain(const char *call, const char *complaint) {
    const int saved_errno = errno;
    dprintf(STDERR_FILENO, "tracehook: %s: %s\n", call, complaint);
    errno = saved_errno;
}

static bool is_held(const th_monitor *monitor) {
    return monitor &&
           atomic_load_explicit(&monitor->holder, memory_order_relaxed) == own_identity();
}

static void become_holder(th_monitor *monitor) {
    atomic_store_explicit(&monitor->holder, own_identity(), memory_order_relaxed);
    if (monitor->generation != generation) {
        monitor->generation = generation;
        monitor->contenders = 0;
        monitor->first = NULL;
        monitor->has_invited = false;
    }
}

static void release(th_monitor *monitor) {
    struct waiter *waiter = monitor->first;
    const bool invites =
        waiter && !monitor->has_invited && waiter->changes_seen != monitor->changes;
    if (invites) {
        monitor->first = waiter->next;
        monitor->has_invited = true;
        waiter->is_invited = true;
    }
    atomic_store_explicit(&monitor->holder, 0, memory_order_relaxed);
    futex_unlock(&monitor->lock);
    if (invites) {
        futex_wake(&waiter->is_invited);
    }
}

th_monitor *th_monitor_new(void *(*init)(void *), void *argument) {
    futex_lock(&cells_lock);
    th_monitor *monitor = cells_take(&cells);
    futex_unlock(&cells_lock);
    if (!monitor) {
        errno = ENOMEM;
        return NULL;
    }
    *monitor = (th_monitor){.depth = 1, .generation = generation, .is_alive = true};
    futex_lock(&monitor->lock);
    become_holder(monitor);
    announce(TH_INIT, TH_MONITOR, monitor, NULL);
    announce(TH_ENTER, TH_MONITOR | TH_TRIED, monitor, NULL);
    monitor->contents = init ? init(argument) : argument;
    announce(TH_OWN, TH_OWN_CONTENTS, monitor->contents, NULL);
    th_monitor_leave(monitor);
    return monitor;
}

void *th_monitor_enter(th_monitor *monitor) {
    if (!monitor || !monitor->is_alive) {
        complain("th_monitor_enter",
                 monitor ? "the monitor has been freed" : "the monitor is null");
        abort();
    }
    if (!is_held(monitor)) {
        if (!futex_try_lock(&monitor->lock)) {
            announce(TH_WAIT, TH_MONITOR, monitor, NULL);
            monitor->contenders++;
            futex_lock(&monitor->lock);
            monitor->contenders -= monitor->generation == generation;
        }
        become_holder(monitor);
    }
    monitor->depth++;
    announce(TH_ENTER, TH_MONITOR, monitor, NULL);
    return monitor->contents;
}

void th_monitor_leave(th_monitor *monitor) {
    if (!is_held(monitor)) {
        complain("th_monitor_leave", "this thread does not hold the monitor");
        announce(TH_UNLOCK, TH_MONITOR | TH_REFUSED, monitor, NULL);
        return;
    }
    announce(TH_UNLOCK, TH_MONITOR, monitor, NULL);
    if (--monitor->depth == 0) {
        monitor->changes++;
        release(monitor);
    }
}

void th_monitor_wait_(th_monitor *monitor, int is_first) {
    if (!is_held(monitor)) {
        complain("TH_AWAIT", "this thread does not hold the monitor");
        announce(TH_UNLOCK, TH_MONITOR | TH_REFUSED, monitor, monitor);
        abort();
    }
    become_holder(monitor);
    /* Later rounds have only tested the predicate. If they counted, waiters would wake each other
     * for ever. */
    monitor->changes += is_first != 0;
    struct waiter waiter = {.changes_seen = monitor->changes};
    *(monitor->first ? &monitor->last->next : &monitor->first) = &waiter;
    monitor->last = &waiter;
    const uint32_t depth = monitor->depth;
    for (; monitor->depth > 0; monitor->depth--) {
        announce(TH_UNLOCK, TH_MONITOR | (is_first ? 0 : TH_UNCHANGED), monitor, monitor);
    }
    release(monitor);

    while (!waiter.is_invited) {
        futex_wait(&waiter.is_invited, false);
    }
    futex_lock(&monitor->lock);
    become_holder(monitor);
    monitor->has_invited = false;
    for (; monitor->depth < depth; monitor->depth++) {
        announce(TH_ENTER, TH_MONITOR, monitor, monitor);
    }
}

/* If nobody holds it, awaits in it or is entering it, leaves it locked. */
static bool seize_if_idle(th_monitor *monitor) {
    if (!futex_try_lock(&monitor->lock)) {
        return false;
    }
    become_holder(monitor);
    const bool is_idle = !monitor->first && !monitor->has_invited && !monitor->contenders;
    if (!is_idle) {
        release(monitor);
    }
    return is_idle;
}

void th_monitor_free(th_monitor *monitor) {
    if (!monitor) {
        return;
    }
    if (!monitor->is_alive) {
        complain("th_monitor_free", "the monitor has been freed already");
    } else if (!seize_if_idle(monitor)) {
        complain("th_monitor_free", "the monitor is in use, and so was not freed");
        announce(TH_DESTROY, TH_MONITOR | TH_REFUSED, monitor, NULL);
    } else {
        announce(TH_DESTROY, TH_MONITOR, monitor, NULL);
        monitor->is_alive = false;
        monitor->holder = 0;
        futex_lock(&cells_lock);
        cells_give(&cells, monitor);
        futex_unlock(&cells_lock);
    }
}

static void restart_in_child(void) {
    cells_lock = (struct futex_lock){0};
    cells = (struct cells){0};
    generation++;
}

__attribute__((constructor)) static void watch_forks(void) {
    pthread_atfork(NULL, NULL, restart_in_child);
}
