/* What the scheduler makes of each system call. Those of the C library are no steps of their own,
 * because how many it makes depends on the address layout. */
#include "base/sys.h"
#include "kernel/syscalls.h"
#include "schedule/blocking.h"
#include "schedule/debugging.h"
#include "schedule/descriptors.h"
#include "schedule/footprint.h"
#include "schedule/interrupts.h"
#include "schedule/outputs.h"
#include "schedule/peek.h"
#include "schedule/requests.h"
#include "schedule/schedule.h"
#include "schedule/scheduler.h"
#include "schedule/sites.h"
#include "schedule/timers.h"
#include "schedule/virtual_time.h"
#include "schedule/waits.h"
#include "translate/entry.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <sys/socket.h>

static bool changes_mappings(uint64_t number) {
    return number == SYS_mmap || number == SYS_munmap || number == SYS_mremap ||
           number == SYS_mprotect || number == SYS_pkey_mprotect || number == SYS_brk ||
           number == SYS_shmdt;
}

/* Whether no other thread can tell when it happened, or it has a footprint of its own. */
static bool is_private(uint64_t number) {
    static const uint16_t numbers[] = {SYS_mmap,
                                       SYS_brk,
                                       SYS_madvise,
                                       SYS_futex,
                                       SYS_getpid,
                                       SYS_gettid,
                                       SYS_getuid,
                                       SYS_geteuid,
                                       SYS_sched_yield,
                                       SYS_nanosleep,
                                       SYS_clock_nanosleep,
                                       SYS_rt_sigprocmask,
                                       SYS_rt_sigreturn,
                                       SYS_sigaltstack,
                                       SYS_sched_getaffinity,
                                       SYS_exit,
                                       SYS_getcpu,
                                       SYS_clock_gettime,
                                       SYS_gettimeofday,
                                       SYS_time};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        if (numbers[i] == number) {
            return true;
        }
    }
    return false;
}

static bool may_block_unseen(const struct syscall_state *call) {
    switch (call->number) {
    case SYS_fcntl:
        return (int)call->argument[1] == F_SETLKW || (int)call->argument[1] == F_OFD_SETLKW;
    case SYS_write:
    case SYS_writev:
        return (uint32_t)call->argument[0] >= TH_STREAMS;
    case SYS_recvfrom:
        return call->argument[3] & MSG_WAITALL;
    case SYS_futex:
    case SYS_futex_waitv:
    case SYS_open:
    case SYS_openat:
    case SYS_flock:
    case SYS_connect:
    case SYS_sendto:
    case SYS_sendmsg:
    case SYS_sendmmsg:
    case SYS_recvmsg:
    case SYS_sendfile:
    case SYS_splice:
    case SYS_vmsplice:
    case SYS_tee:
    case SYS_preadv2:
    case SYS_ioctl:
    case SYS_semop:
    case SYS_semtimedop:
    case SYS_msgrcv:
    case SYS_msgsnd:
    case SYS_mq_timedreceive:
    case SYS_mq_timedsend:
    case SYS_io_getevents:
    case SYS_io_pgetevents:
    case SYS_io_uring_enter:
        return true;
    default:
        return false;
    }
}

/* Hash tables that are seeded this way would take other steps in every run. */
static long fill_with_random(uint64_t start, uint64_t size) {
    static uint64_t drawn;
    uint64_t done = 0;
    for (; done < size && peek_is_possible(start + done, 1); done++) {
        uint64_t state = stage.exchange->plan.clock << 32 ^ drawn++;
        *(uint8_t *)as_pointer(start + done) = (uint8_t)th_random(&state);
    }
    return done || !size ? (long)done : -EFAULT;
}

static void note_effects(struct actor *actor, const struct syscall_state *call) {
    const bool only_asks = call->number == SYS_rt_sigaction && !call->argument[1];
    if (actor->thread->muted || actor->is_quiet || is_private(call->number) || only_asks) {
        return;
    }
    sites_note_synchronisation(actor);
    footprint_touch(KERNEL_OBJECT, 1, TH_TOUCH_WRITES);
    if (call->number == SYS_munmap || call->number == SYS_mprotect || call->number == SYS_mremap) {
        footprint_touch(call->argument[0], call->argument[1], TH_TOUCH_WRITES);
    }
}

static bool takes_step(struct actor *actor, const struct syscall_state *call) {
    const bool is_exit = call->number == SYS_exit || call->number == SYS_exit_group;
    if (!steps_count()) {
        return false;
    }
    if (!is_exit && (!call->is_inline || actor->thread->muted)) {
        return false;
    }
    scheduler_step(actor, (struct step){.kind = is_exit ? STEP_EXIT : STEP_SYSCALL,
                                        .pc = call->next - SYSCALL_LENGTH,
                                        .site = (uint32_t)(call->next % PAGE_BYTES)});
    return true;
}

static bool serve_call(struct actor *actor) {
    struct thread *thread = actor->thread;
    const struct syscall_state *call = &thread->syscall;
    long result = 0;
    if (call->number == SYS_SCHEDULE) {
        syscall_answer(thread, requests_serve(actor));
        return true;
    }
    note_effects(actor, call);
    interrupts_begin_syscall(call);
    if (call->number == SYS_getrandom) {
        syscall_answer(thread, fill_with_random(call->argument[0], call->argument[1]));
        return true;
    }
    if (time_answer(call, &result) || timers_answer(call, &result) ||
        outputs_answer(call, &result)) {
        syscall_answer(thread, result);
        return true;
    }
    return blocking_serve(actor);
}

bool schedule_begin_syscall(struct thread *thread) {
    struct actor *actor = thread->actor;
    if (!is_scheduled(thread)) {
        return false;
    }
    scheduler_come_back(actor);
    const bool was_held = thread->mask_pending;
    const bool is_repeat = actor->repeats_syscall;
    actor->repeats_syscall = false;
    const bool has_stepped = !is_repeat && takes_step(actor, &thread->syscall);
    if (has_stepped && thread->mask_pending && !was_held) {
        /* The recorder's own calls want to hold the signals themselves, after letting them in. */
        actor->repeats_syscall = true;
        resume_translated(thread, thread->syscall.next - SYSCALL_LENGTH);
        debugging_leave_at_end(thread);
        return true;
    }
    if (has_stepped && debugging_leave_at_end(thread)) {
        return true;
    }
    const bool is_served = is_scheduled(thread) && serve_call(actor);
    if (debugging_leave_at_end(thread)) {
        return true;
    }
    if (!is_served && may_block_unseen(&thread->syscall)) {
        scheduler_go_out(actor);
    }
    return is_served;
}

void schedule_finish_syscall(struct thread *thread, long result) {
    const struct syscall_state *call = &thread->syscall;
    if (!is_scheduled(thread)) {
        return;
    }
    scheduler_come_back(thread->actor);
    stage.syscall_count += !is_private(call->number);
    stage.is_stale = true;
    if (changes_mappings(call->number)) {
        peek_forget();
    } else if (call->number == SYS_wait4 || call->number == SYS_waitid) {
        waits_recount_children();
    } else if (result > 0 && (call->number == SYS_read || call->number == SYS_recvfrom)) {
        footprint_touch(call->argument[1], (uint64_t)result, TH_TOUCH_WRITES);
    } else if (result > 0 && (call->number == SYS_write || call->number == SYS_sendto)) {
        footprint_touch(call->argument[1], (uint64_t)result, 0);
    }
    descriptors_follow(call, result);
    timers_follow(call, result);
}

void schedule_note_child(void) {
    stage.has_children = true;
    if (stage.is_owner) {
        raise_doubt(TH_DOUBT_OUTSIDE);
        /* The child gets a copy of all memory. */
        footprint_flag(TH_STEP_IS_GLOBAL);
    }
}
