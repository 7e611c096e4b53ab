#include "kernel/syscalls.h"

#include "base/sys.h"
#include "hooks/redirect.h"
#include "kernel/channels.h"
#include "kernel/confinement.h"
#include "kernel/futexes.h"
#include "kernel/mappings.h"
#include "kernel/notices.h"
#include "kernel/signal_actions.h"
#include "kernel/signals.h"
#include "kernel/tasks.h"
#include "log/event.h"
#include "process/process.h"
#include "process/stop.h"
#include "schedule/schedule.h"
#include "translate/block.h"
#include "translate/entry.h"

static void clobber_as_the_kernel_does(struct thread *thread, uint64_t next) {
    thread->cpu.reg[RCX] = next;
    thread->cpu.reg[R11] = thread->cpu.flags;
}

void syscall_answer(struct thread *thread, long result) {
    thread->cpu.reg[RAX] = (uint64_t)result;
    clobber_as_the_kernel_does(thread, thread->syscall.next);
    resume_translated(thread, thread->syscall.next);
}

void syscall_begin(struct thread *thread, uint64_t next) {
    const uint64_t *registers = thread->cpu.reg;
    struct syscall_state *call = &thread->syscall;
    *call = (struct syscall_state){(uint32_t)registers[RAX],
                                   {registers[RDI], registers[RSI], registers[RDX], registers[R10],
                                    registers[R8], registers[R9]},
                                   next,
                                   thread->target == ORIGIN_PROGRAM};
    if (stop_reason) {
        return;
    }
    event_tick(thread);
    if (schedule_is_on && schedule_begin_syscall(thread)) {
        return;
    }
    long result = 0;
    switch (call->number) {
    case SYS_rt_sigaction:
        notices_begin_syscall(thread);
        syscall_answer(thread, signal_actions_change(call));
        break;
    case SYS_rt_sigreturn:
        signals_return(thread);
        break;
    case SYS_sigaltstack:
        if (signals_answer_altstack(thread, &result)) {
            syscall_answer(thread, result);
        }
        break;
    case SYS_clone:
    case SYS_clone3:
    case SYS_fork:
    case SYS_vfork:
        task_create(thread);
        break;
    case SYS_LOG_ACCESSES:
        if (signals_hold(thread)) {
            lock_take(&recorder_lock);
            block_start_logging();
            lock_drop(&recorder_lock);
            syscall_answer(thread, 0);
        }
        break;
    case SYS_exit:
        task_exit(thread);
        break;
    case SYS_exit_group:
        if (signals_hold(thread)) {
            process_finish();
            SYS(SYS_exit_group, call->argument[0]);
        }
        break;
    default:
        if (confinement_begin_syscall(call, &result)) {
            syscall_answer(thread, result);
        } else {
            mappings_begin_syscall(thread);
            futex_begin_syscall(thread);
            channel_begin_syscall(thread);
            notices_begin_syscall(thread);
        }
    }
}

void syscall_finish(struct thread *thread, uint64_t next) {
    const long result = (long)thread->cpu.reg[RAX];
    clobber_as_the_kernel_does(thread, next);
    if (schedule_is_on) {
        schedule_finish_syscall(thread, result);
    }
    mappings_finish_syscall(thread, result);
    futex_finish_syscall(thread, result);
    channel_finish_syscall(thread, result);
    notices_finish_syscall(thread, result);
}
