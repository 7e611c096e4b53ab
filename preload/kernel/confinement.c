#include "kernel/confinement.h"

#include "base/sys.h"
#include "kernel/descriptors.h"
#include "log/folder.h"
#include "process/stop.h"
#include "process/thread.h"

#include <asm/prctl.h>
#include <errno.h>
#include <linux/close_range.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>

enum { ENABLE_SHADOW_STACK = 0x5001, REAL = 0, EFFECTIVE, SAVED, ID_COUNT };
#define UNCHANGED UINT32_MAX

/* A change that can be undone needs no hand-over: file work borrows the old identity. */
static void before_changing_user(uint32_t real, uint32_t effective, uint32_t saved) {
    const uint32_t wanted[ID_COUNT] = {real, effective, saved};
    uint32_t ids[ID_COUNT] = {0};
    SYS(SYS_getresuid, &ids[REAL], &ids[EFFECTIVE], &ids[SAVED]);
    bool was_root = false;
    bool stays_root = false;
    for (int i = 0; i < ID_COUNT; i++) {
        was_root |= ids[i] == 0;
        ids[i] = wanted[i] == UNCHANGED ? ids[i] : wanted[i];
        stays_root |= ids[i] == 0;
    }
    if (was_root && !stays_root) {
        /* The C library has all threads change their user at once. */
        lock_take(&recorder_lock);
        folder_pin();
        folder_give_to(ids[EFFECTIVE]);
        lock_drop(&recorder_lock);
    }
}

static bool spare_pinned_descriptor(const struct syscall_state *call, long *result) {
    const uint32_t pinned = (uint32_t)folder_pinned();
    const uint32_t first = (uint32_t)call->argument[0];
    const uint32_t last = call->number == SYS_close ? first : (uint32_t)call->argument[1];
    const uint64_t flags = call->argument[2];
    if (folder_pinned() < 0 || pinned < first || pinned > last) {
        return false;
    }
    *result = call->number == SYS_close ? -EBADF : 0;
    if (pinned > first) {
        *result = SYS(SYS_close_range, first, pinned - 1, flags);
    }
    if (pinned < last && *result == 0) {
        *result = SYS(SYS_close_range, pinned + 1, last, flags);
    }
    descriptors_forget(first, last);
    return true;
}

static void refuse_sandbox(void) {
    stop_recording(TH_GAP_UNSUPPORTED, "cannot write the trace under a seccomp filter", 0);
    /* The filter may bind other threads too, so let those that are writing finish. */
    lock_take(&recorder_lock);
    for (struct thread *thread = thread_first(); thread; thread = thread->next) {
        lock_take(&thread->stream.lock);
        lock_drop(&thread->stream.lock);
    }
    lock_drop(&recorder_lock);
}

bool confinement_begin_syscall(const struct syscall_state *call, long *result) {
    const uint32_t first = (uint32_t)call->argument[0];
    const uint32_t second = (uint32_t)call->argument[1];
    switch (call->number) {
    case SYS_close:
    case SYS_close_range:
        return spare_pinned_descriptor(call, result);
    case SYS_setuid:
        before_changing_user(first, first, first);
        break;
    case SYS_setreuid:
        before_changing_user(first, second, first == UNCHANGED ? UNCHANGED : second);
        break;
    case SYS_setresuid:
        before_changing_user(first, second, (uint32_t)call->argument[2]);
        break;
    case SYS_chroot:
    case SYS_pivot_root:
    case SYS_setns:
        lock_take(&recorder_lock);
        folder_pin();
        lock_drop(&recorder_lock);
        break;
    case SYS_prctl:
        /* Without a filter, a call only asks whether the kernel has the feature. */
        if (first == PR_SET_SECCOMP && (second == SECCOMP_MODE_STRICT || call->argument[2])) {
            refuse_sandbox();
        }
        break;
    case SYS_seccomp:
        if ((first == SECCOMP_SET_MODE_STRICT && !second) ||
            (first == SECCOMP_SET_MODE_FILTER && call->argument[2])) {
            refuse_sandbox();
        }
        break;
    case SYS_arch_prctl:
        if (first == ARCH_SET_GS || first == ENABLE_SHADOW_STACK) {
            stop_recording(TH_GAP_UNSUPPORTED, "cannot share %gs or run on a shadow stack", 0);
        }
        break;
    default:
        break;
    }
    return false;
}
