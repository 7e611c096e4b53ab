/* In sync and sample mode, the calls that kernel/confinement.h must hear of are seen at their
 * wrappers. */
#include "kernel/confinement.h"

#include "base/sys.h"
#include "hooks/hook.h"
#include "native/lifetime.h"
#include "process/settings.h"
#include "process/stop.h"
#include "sample/interruptions.h"
#include "sample/lifetime.h"
#include "sample/parking.h"

#include <linux/prctl.h>

static void prepare(void *call) {
    long unused;
    confinement_begin_syscall(call, &unused);
    /* Other threads may log nothing more, so this tail has to tell of the gap. */
    if (stop_reason) {
        stream_abandon(&thread_self()->stream);
    }
}

__attribute__((noinline)) static void announce(uint64_t number, uint64_t a, uint64_t b,
                                               uint64_t c) {
    struct syscall_state call = {.number = number, .argument = {a, b, c}};
    if (is_sampling()) {
        sample_confine(&call);
        return;
    }
    struct thread *thread = native_thread();
    /* A vfork child confines only itself. */
    if (thread && thread_current() == thread) {
        native_run(thread, prepare, &call);
    }
}

#define CONFINING_HOOK(name, applies)                                                              \
    INTERPOSE_UNLESS_FULL(long, name,                                                              \
                          (uint64_t a, uint64_t b, uint64_t c, uint64_t d, uint64_t e)) {          \
        if (applies) {                                                                             \
            announce(SYS_##name, a, b, c);                                                         \
        }                                                                                          \
        return REAL(name)(a, b, c, d, e);                                                          \
    }

CONFINING_HOOK(setuid, true)
CONFINING_HOOK(setreuid, true)
CONFINING_HOOK(setresuid, true)
CONFINING_HOOK(chroot, true)
CONFINING_HOOK(setns, true)
CONFINING_HOOK(prctl, (uint32_t)a == PR_SET_SECCOMP)

static bool may_sleep(uint32_t number) {
    switch (number) {
    case SYS_futex:
    case SYS_nanosleep:
    case SYS_clock_nanosleep:
    case SYS_sched_yield:
    case SYS_read:
    case SYS_poll:
    case SYS_select:
    case SYS_epoll_wait:
    case SYS_io_getevents:
    case SYS_io_uring_enter:
        return true;
    default:
        return false;
    }
}

INTERPOSE_UNLESS_FULL(long, syscall,
                      (uint64_t number, uint64_t a, uint64_t b, uint64_t c, uint64_t d, uint64_t e,
                       uint64_t f)) {
    if ((uint32_t)number == SYS_seccomp || (uint32_t)number == SYS_pivot_root ||
        ((uint32_t)number == SYS_prctl && (uint32_t)a == PR_SET_SECCOMP)) {
        announce((uint32_t)number, a, b, c);
    }
    const bool waits = sampler.has_members && may_sleep((uint32_t)number);
    const bool masks = (uint32_t)number == SYS_rt_sigprocmask && sample_is_on && !stop_reason;
    if (waits) {
        sample_park();
    }
    if ((!waits && !masks) || (member_self && member_self->is_inside && waits)) {
        /* A tail call: the recorder takes a futex call from a hook's frame for its own. */
        return REAL(syscall)(number, a, b, c, d, e, f);
    }
    const long result = REAL(syscall)(number, a, b, c, d, e, f);
    if (waits) {
        sample_wake_after_call((uint32_t)number != SYS_nanosleep &&
                               (uint32_t)number != SYS_clock_nanosleep &&
                               (uint32_t)number != SYS_sched_yield);
    } else {
        interruptions_unblock_summons();
    }
    return result;
}
