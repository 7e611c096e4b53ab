#include "sections.h"

#include "announce.h"
#include "cells.h"
#include "creation.h"
#include "futex.h"

#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <tracehook.h>
#include <tracehook/format.h>
#include <unistd.h>

/* Handing every turn to a sleeper would cost a context switch per section, so running threads
 * may overtake the oldest waiter, but only this often. */
enum { MAX_OVERTAKES = 16 };

struct section {
    /* Neighbours in the chain of pending sections. */
    struct section *earlier, *later;
    /* The owner's next section outwards. */
    struct section *enclosing;
    const char *name;
    uint64_t ticket;
    /* Opened before fork(), so the trace of this process has no open for it. */
    bool from_parent_process;
};

enum waiter_state { ASLEEP, INVITED, ADMITTED };

/* Lives on the waiting thread's stack. */
struct waiter {
    struct waiter *next, **link;
    struct section *section;
    uint64_t reach;
    unsigned overtakes;
    atomic_uint state;
};

_Static_assert(sizeof(struct section) <= CELL_SIZE, "a section fits a cell");
_Static_assert((int)TH_SECTION_OPEN_ == TH_SECTION_OPEN && (int)TH_CLAIM_OPEN_ == TH_CLAIM_OPEN &&
                   (int)TH_SECTION_CLOSE_ == TH_SECTION_CLOSE &&
                   (int)TH_CLAIM_CLOSE_ == TH_CLAIM_CLOSE,
               "the public header agrees with the trace format");

static struct {
    struct futex_lock lock;
    struct cells cells;
    struct section *latest;
    uint64_t tickets;
    /* Oldest first. */
    struct waiter *waiters, **last_link;
    pthread_key_t exit_key;
    bool has_exit_key;
} shared = {.last_link = &shared.waiters};

static _Thread_local struct {
    struct section *innermost;
    uint64_t inherited_reach;
    bool exit_watched;
} self __attribute__((tls_model("initial-exec")));

uint64_t sections_reach(void) {
    return self.innermost ? self.innermost->ticket : self.inherited_reach;
}

void sections_inherit(uint64_t reach) { self.inherited_reach = reach; }

/* ---- Under shared.lock ---------------------------------------------------------------------- */

static bool may_open(uint64_t reach) { return !shared.latest || shared.latest->ticket <= reach; }

static void append_pending(struct section *section) {
    section->ticket = ++shared.tickets;
    section->earlier = shared.latest;
    if (shared.latest) {
        shared.latest->later = section;
    }
    shared.latest = section;
}

static void remove_pending(struct section *section) {
    if (section->earlier) {
        section->earlier->later = section->later;
    }
    *(section->later ? &section->later->earlier : &shared.latest) = section->earlier;
    cells_give(&shared.cells, section);
}

static void admit(struct waiter *waiter) {
    *waiter->link = waiter->next;
    *(waiter->next ? &waiter->next->link : &shared.last_link) = waiter->link;
    append_pending(waiter->section);
}

/* Returns once `section` is pending, with the lock released. */
static void wait_for_turn(struct section *section, uint64_t reach) {
    struct waiter waiter = {.link = shared.last_link, .section = section, .reach = reach};
    *shared.last_link = &waiter;
    shared.last_link = &waiter.next;
    while (waiter.state != ADMITTED) {
        if (may_open(reach)) {
            admit(&waiter);
            break;
        }
        if (waiter.state == INVITED) {
            waiter.overtakes = MAX_OVERTAKES;
            waiter.state = ASLEEP;
        }
        futex_unlock(&shared.lock);
        announce(TH_WAIT, TH_SECTION, NULL, NULL);
        futex_wait(&waiter.state, ASLEEP);
        futex_lock(&shared.lock);
    }
    futex_unlock(&shared.lock);
}

/* Offers the turn to the oldest waiter that may take it. One is enough, since a new section has
 * only its owner in its tribe. Returns the word to wake, if any. */
static atomic_uint *pass_turn(void) {
    struct waiter *waiter = shared.waiters;
    while (waiter && !may_open(waiter->reach)) {
        waiter = waiter->next;
    }
    if (!waiter) {
        return NULL;
    }
    const bool asleep = waiter->state == ASLEEP;
    if (waiter->overtakes++ < MAX_OVERTAKES) {
        waiter->state = INVITED;
    } else {
        admit(waiter);
        waiter->state = ADMITTED;
    }
    return asleep ? &waiter->state : NULL;
}

/* ---- Opening and closing -------------------------------------------------------------------- */

static void leave_innermost(void) {
    struct section *section = self.innermost;
    self.innermost = section->enclosing;
    futex_lock(&shared.lock);
    const bool was_latest = section == shared.latest;
    remove_pending(section);
    atomic_uint *sleeper = was_latest ? pass_turn() : NULL;
    futex_unlock(&shared.lock);
    if (sleeper) {
        futex_wake(sleeper);
    }
}

/* Lets the other threads go on. No close is logged: in the trace the sections stay pending. */
static void abandon_sections(void *unused) {
    (void)unused;
    self.exit_watched = false;
    while (self.innermost) {
        dprintf(STDERR_FILENO, "tracehook: a thread ended inside the atomic section \"%s\"\n",
                self.innermost->name);
        leave_innermost();
    }
}

static void watch_exit(void) {
    const int saved_errno = errno;
    futex_lock(&shared.lock);
    if (!shared.has_exit_key) {
        shared.has_exit_key = pthread_key_create(&shared.exit_key, abandon_sections) == 0;
    }
    self.exit_watched = shared.has_exit_key;
    futex_unlock(&shared.lock);
    if (self.exit_watched) {
        pthread_setspecific(shared.exit_key, &self);
    }
    errno = saved_errno;
}

void th_atomic_begin(const char *name) {
    if (!self.exit_watched) {
        watch_exit();
    }
    creation_watch();
    const uint64_t reach = sections_reach();

    futex_lock(&shared.lock);
    struct section *section = cells_take(&shared.cells);
    if (!section) {
        dprintf(STDERR_FILENO, "tracehook: no memory to open an atomic section\n");
        abort();
    }
    *section = (struct section){.enclosing = self.innermost, .name = name ? name : ""};
    if (may_open(reach)) {
        append_pending(section);
        futex_unlock(&shared.lock);
    } else {
        wait_for_turn(section, reach);
    }
    self.innermost = section;
    th_annotate_(TH_SECTION_OPEN, NULL, 0, section->name);
}

static void complain_of_stray_end(const char *file, int line) {
    static const char complaint[] =
        "TH_ATOMIC_END without a TH_ATOMIC_BEGIN: this thread has no atomic section open";
    const int saved_errno = errno;
    if (file) {
        dprintf(STDERR_FILENO, "tracehook: %s:%d: %s\n", file, line, complaint);
    } else {
        dprintf(STDERR_FILENO, "tracehook: at the end of a TH_ATOMIC_SCOPE: %s\n", complaint);
    }
    errno = saved_errno;
}

void th_atomic_end(const char *file, int line) {
    if (!self.innermost) {
        complain_of_stray_end(file, line);
        th_annotate_(TH_SECTION_CLOSE, NULL, 0, "");
        return;
    }
    if (!self.innermost->from_parent_process) {
        th_annotate_(TH_SECTION_CLOSE, NULL, 0, self.innermost->name);
    }
    leave_innermost();
}

/* ---- fork() --------------------------------------------------------------------------------- */

/* Only the calling thread lives on, so only its sections stay pending. The rest of the shared
 * state may have been copied in mid-update and is dropped. */
static void restart_in_child(void) {
    shared.lock = (struct futex_lock){0};
    shared.cells = (struct cells){0};
    shared.waiters = NULL;
    shared.last_link = &shared.waiters;
    shared.latest = self.innermost;
    struct section *later = NULL;
    for (struct section *section = self.innermost; section; section = section->enclosing) {
        section->earlier = section->enclosing;
        section->later = later;
        section->from_parent_process = true;
        later = section;
    }
}

__attribute__((constructor)) static void watch_forks(void) {
    pthread_atfork(NULL, NULL, restart_in_child);
}
