/* Hooks for what the program changes natively and a window must know: its signal handlers, the
 * protection of its code, and what its epoll events stand for. */
#include "hooks/hook.h"
#include "kernel/channels.h"
#include "kernel/signal_actions.h"
#include "kernel/signals.h"
#include "native/libraries.h"
#include "process/stop.h"
#include "sample/lifetime.h"
#include "sample/parking.h"
#include "sample/stubs.h"
#include "translate/regions.h"

#include <pthread.h>
#include <string.h>
#include <sys/epoll.h>

enum { CANCELLATION_SIGNAL = 32 };

static void adopt_handler(void *number) {
    lock_take(&recorder_lock);
    signal_actions_adopt_one(*(const int *)number);
    lock_drop(&recorder_lock);
}

static bool is_foreign(int number) {
    struct signal_action action = {0};
    SYS(SYS_rt_sigaction, number, 0, &action, sizeof action.mask);
    return has_handler(&action) && action.handler != (uint64_t)signals_receive;
}

static void follow_handler(int number) {
    if (sampler.has_members && !stop_reason && is_foreign(number)) {
        sample_run(adopt_handler, &number);
        sample_wake();
    }
}

struct change {
    bool is_held;
    uint64_t mask;
};

/* Until we have adopted a handler, it must not meet a thread that is in the code cache. */
static struct change begin_change(int number, sighandler_t handler) {
    if (!sampler.has_members || stop_reason || handler == SIG_DFL || handler == SIG_IGN ||
        number == SUMMONS_SIGNAL) {
        return (struct change){0};
    }
    const uint64_t mask = step_out();
    const bool is_held = sample_hold();
    if (!is_held) {
        sys_set_signal_mask(mask);
    }
    return (struct change){is_held, mask};
}

static void end_change(struct change change, int number) {
    if (change.is_held) {
        sample_run(adopt_handler, &number);
        sample_release();
        sys_set_signal_mask(change.mask);
    } else {
        follow_handler(number);
    }
}

static bool is_ours(sighandler_t handler) { return (uint64_t)handler == (uint64_t)signals_receive; }

#define SIGACTION_HOOK(name)                                                                       \
    INTERPOSE_UNLESS_FULL(                                                                         \
        int, name, (int number, const struct sigaction *wanted, struct sigaction *previous)) {     \
        return change_action(REAL(name), number, wanted, previous);                                \
    }

typedef int action_changer(int number, const struct sigaction *wanted, struct sigaction *previous);

static int change_action(action_changer *real, int number, const struct sigaction *wanted,
                         struct sigaction *previous) {
    const struct signal_action known = signal_actions_peek(number);
    const struct change change = begin_change(number, wanted ? wanted->sa_handler : SIG_DFL);
    const int result = real(number, wanted, previous);
    if (result == 0 && previous && is_ours(previous->sa_handler)) {
        previous->sa_handler = (sighandler_t)as_pointer(known.handler);
        previous->sa_flags = (int)known.flags;
        previous->sa_mask.__val[0] = known.mask;
    }
    if (wanted) {
        end_change(change, number);
    }
    return result;
}

SIGACTION_HOOK(sigaction)
SIGACTION_HOOK(__sigaction)

#define SIGNAL_HOOK(name, keeps_mask)                                                              \
    INTERPOSE_UNLESS_FULL(sighandler_t, name, (int number, sighandler_t handler)) {                \
        const struct signal_action known = signal_actions_peek(number);                            \
        const struct change change = begin_change(number, (keeps_mask) ? handler : SIG_DFL);       \
        const sighandler_t previous = REAL(name)(number, handler);                                 \
        end_change(change, number);                                                                \
        return is_ours(previous) ? (sighandler_t)as_pointer(known.handler) : previous;             \
    }

SIGNAL_HOOK(signal, true)
SIGNAL_HOOK(bsd_signal, true)
SIGNAL_HOOK(ssignal, true)
SIGNAL_HOOK(sysv_signal, true)
SIGNAL_HOOK(__sysv_signal, true)
SIGNAL_HOOK(sigset, false)

/* The C library installs its handler in the very call that first sends the signal. So it first gets
 * a descriptor with all bits set, which is that of a live thread that is cancelled already. */
INTERPOSE_UNLESS_FULL(int, pthread_cancel, (pthread_t thread)) {
    static _Alignas(64) uint8_t cancelled[PAGE_BYTES];
    if (sampler.has_members && !signal_actions_peek(CANCELLATION_SIGNAL).handler) {
        memset(cancelled, UINT8_MAX, sizeof cancelled);
        REAL(pthread_cancel)((pthread_t)cancelled);
        follow_handler(CANCELLATION_SIGNAL);
    }
    return REAL(pthread_cancel)(thread);
}

static void protect(void *argument) {
    const struct region *range = argument;
    libraries_notice(NULL, range->start);
    lock_take(&recorder_lock);
    regions_set(range->start, range->end, range->protection);
    lock_drop(&recorder_lock);
}

/* Code outside the modules is looked up anew in each window. */
INTERPOSE_UNLESS_FULL(int, mprotect, (uint64_t start, size_t size, int protection)) {
    const int result = REAL(mprotect)(start, size, protection);
    if (sample_is_on && !stop_reason && result == 0 && libraries_contain(start)) {
        sample_run(protect,
                   &(struct region){start, start + round_up(size, PAGE_BYTES), protection});
        sample_wake();
    }
    return result;
}

INTERPOSE_UNLESS_FULL(int, epoll_ctl,
                      (int epoll, int operation, int descriptor, const struct epoll_event *event)) {
    const int result = REAL(epoll_ctl)(epoll, operation, descriptor, event);
    if (sample_is_on && result == 0 && operation != EPOLL_CTL_DEL) {
        channel_register((uint32_t)epoll, event->data.u64, (uint32_t)descriptor);
    }
    return result;
}
