#include "schedule/requests.h"

#include "kernel/signals.h"
#include "schedule/footprint.h"
#include "schedule/interrupts.h"
#include "schedule/sites.h"
#include "schedule/spins.h"
#include "schedule/virtual_time.h"
#include "schedule/waits.h"

#include <errno.h>

uint64_t tid_offset;

static long await(struct actor *actor, struct wait wait, int clock, uint64_t deadline) {
    uint64_t reading = 0;
    /* The C library gets to reject a bad one. */
    wait.deadline = !deadline                            ? NO_DEADLINE
                    : time_read_span(deadline, &reading) ? time_at(clock, reading)
                                                         : time_now();
    wait.is_cancellable = wait.kind == TH_WAITS_FOR_SEMAPHORE || wait.kind == TH_WAITS_TO_JOIN ||
                          wait.kind == TH_WAITS_ON_CONDITION;
    if (wait.kind > TH_WAITS_TO_JOIN) {
        waits_touch(wait.kind, wait.object);
    } else if (actor->step.kind == STEP_CALL) {
        spins_explain_call(actor, 0);
    }
    const enum wait_end end = waits_await(actor, wait);
    if (end == WAIT_INTERRUPTED) {
        signals_hold(actor->thread);
        const uint64_t arriving = interrupts_take(actor) & ~actor->thread->mask;
        return wait.kind == TH_WAITS_FOR_SEMAPHORE && interrupts_end_call(arriving, !deadline)
                   ? -EINTR
                   : WAIT_INTERRUPTED;
    }
    return end;
}

static long arrive(struct actor *actor, uint64_t barrier, uint64_t count) {
    if (waits_count(TH_WAITS_AT_BARRIER, barrier) + 1 >= count) {
        waits_wake(TH_WAITS_AT_BARRIER, barrier, UINT32_MAX, UINT32_MAX);
        return LAST_TO_ARRIVE;
    }
    return await(actor, (struct wait){.kind = TH_WAITS_AT_BARRIER, .object = barrier}, 0, 0);
}

static long serve(struct actor *actor, const uint64_t *argument) {
    const enum th_wait kind = (enum th_wait)argument[1];
    const uint64_t object = argument[2];
    switch ((enum request)argument[0]) {
    case REQUEST_WAIT:
        return await(actor, (struct wait){.kind = kind, .object = object}, (int)argument[3],
                     argument[4]);
    case REQUEST_TOUCH:
        waits_touch(kind, object);
        spins_explain_call(actor, object);
        break;
    case REQUEST_WAKE:
        if (!waits_wake(kind, object, (uint32_t)argument[3], UINT32_MAX)) {
            spins_explain_call(actor, 0);
        }
        break;
    case REQUEST_ARRIVE:
        return arrive(actor, object, argument[3]);
    case REQUEST_CANCEL:
        FOR_EACH_ACTOR(target) {
            target->is_cancelled |= target->tid_address == object + tid_offset;
        }
        footprint_flag(TH_STEP_IS_GLOBAL);
        break;
    case REQUEST_WRITE:
        footprint_touch(object, object ? sizeof(uint64_t) : 0, TH_TOUCH_WRITES);
        break;
    }
    return 0;
}

long requests_serve(struct actor *actor) {
    const uint64_t *argument = actor->thread->syscall.argument;
    if (argument[0] != REQUEST_WAIT || argument[1] > TH_WAITS_TO_JOIN) {
        sites_note_synchronisation(actor);
    }
    const long result = serve(actor, argument);
    actor->is_quiet = true;
    stage.is_stale = true;
    return result;
}
