#include "schedule/tribes.h"

#include "base/sys.h"
#include "process/stop.h"

#include <string.h>

/* In the order of their opening. */
static struct section {
    const struct actor *owner;
    uint64_t ticket;
    uint64_t reach_before;
} pending[1 << 16];
static size_t pending_count;
static uint64_t tickets;

void tribes_restart(void) { pending_count = 0; }

void tribes_open(struct actor *owner) {
    if (pending_count == COUNT_OF(pending)) {
        stop_recording(TH_GAP_UNSUPPORTED, "cannot schedule so many nested sections", 0);
        return;
    }
    pending[pending_count++] = (struct section){owner, ++tickets, owner->reach};
    owner->reach = tickets;
}

static bool close_innermost(struct actor *owner) {
    for (size_t i = pending_count; i-- > 0;) {
        if (pending[i].owner == owner) {
            owner->reach = pending[i].reach_before;
            memmove(&pending[i], &pending[i + 1], (--pending_count - i) * sizeof *pending);
            return true;
        }
    }
    return false;
}

void tribes_close(struct actor *owner) { close_innermost(owner); }

void tribes_leave(struct actor *actor) {
    while (close_innermost(actor)) {
    }
}

bool tribes_exclude(void) { return pending_count > 0; }

bool tribes_admit(const struct actor *actor) {
    return !pending_count || pending[pending_count - 1].ticket <= actor->reach;
}

bool tribes_is_alone(const struct actor *actor) {
    FOR_EACH_ACTOR(other) {
        if (tribes_admit(other) != (other == actor)) {
            return false;
        }
    }
    return true;
}
