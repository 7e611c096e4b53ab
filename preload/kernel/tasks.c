#include "kernel/tasks.h"

#include "base/machine.h"
#include "base/sys.h"
#include "kernel/signals.h"
#include "kernel/syscalls.h"
#include "process/process.h"
#include "process/stop.h"
#include "schedule/schedule.h"
#include "translate/block.h"
#include "translate/entry.h"

#include <linux/sched.h>
#include <string.h>

/* The C library's thread descriptor, which lies above the thread pointer, is smaller than this.
 * Static TLS lies between the stack and the thread pointer. */
enum { DESCRIPTOR_SIZE = 2048, LARGEST_STATIC_TLS = 256 << 20 };

struct creation {
    uint64_t flags;
    uint64_t stack_base;
    uint64_t stack_top;
    uint64_t thread_pointer;
    uint64_t tid_address;
};

static bool read_creation(const struct thread *thread, struct creation *creation) {
    const struct syscall_state *call = &thread->syscall;
    *creation = (struct creation){.flags = call->number == SYS_vfork ? CLONE_VM | CLONE_VFORK : 0};
    if (call->number == SYS_clone) {
        /* This call gives only the top, but pthread_create has been told the size. */
        const uint64_t top = call->argument[1];
        const uint64_t size = thread->next_stack_size < top ? thread->next_stack_size : 0;
        *creation = (struct creation){call->argument[0], top - size, top, call->argument[4],
                                      call->argument[3]};
    } else if (call->number == SYS_clone3) {
        if (!sys_is_readable(call->argument[0], CLONE_ARGS_SIZE_VER0)) {
            return false;
        }
        const struct clone_args *args = as_pointer(call->argument[0]);
        *creation = (struct creation){args->flags, args->stack, args->stack + args->stack_size,
                                      args->tls, args->child_tid};
    }
    if (!(creation->flags & CLONE_CHILD_CLEARTID)) {
        creation->tid_address = 0;
    }
    if (!(creation->flags & CLONE_SETTLS)) {
        creation->thread_pointer = 0;
    }
    return true;
}

static long make_task(const struct thread *thread, void (*child)(void *, uint64_t), void *argument,
                      void *stack_top) {
    uint64_t request[6] = {thread->syscall.number};
    memcpy(request + 1, thread->syscall.argument, sizeof request - sizeof *request);
    return clone_onto_stack(request, child, argument, stack_top);
}

static bool is_recorder_stack(const struct thread *thread, uint64_t stack_pointer) {
    return stack_pointer - (uint64_t)thread->stack <= sizeof thread->stack;
}

static void run_thread(void *argument, uint64_t given_rsp) {
    struct thread *thread = argument;
    thread_adopt(thread);
    thread->cpu.reg[RSP] = given_rsp;
    if (schedule_is_on) {
        schedule_enter_thread(thread);
    }
    syscall_answer(thread, 0);
    leave_recorder();
}

static void create_thread(struct thread *parent, const struct creation *creation) {
    uint64_t base = creation->stack_base;
    uint64_t end = creation->stack_top;
    const uint64_t tls_size = creation->thread_pointer + DESCRIPTOR_SIZE - end;
    if (creation->thread_pointer && tls_size < LARGEST_STATIC_TLS) {
        end += tls_size;
        /* The size that pthread_create was told includes the TLS. */
        base += parent->syscall.number == SYS_clone && base < creation->stack_top ? tls_size : 0;
    }
    struct thread *child = process_add_thread(parent, creation->thread_pointer, base, end - base);
    if (!child) {
        return;
    }
    lock_take(&recorder_lock);
    block_start_logging();
    lock_drop(&recorder_lock);
    child->cpu = parent->cpu;
    child->syscall = parent->syscall;
    child->mask = parent->mask;
    child->mask_pending = true;
    if (schedule_is_on) {
        schedule_add_thread(child, creation->tid_address);
    }
    const long result = make_task(parent, run_thread, child, child->stack_top);
    if (schedule_is_on) {
        schedule_confirm_thread(child, result);
    }
    if (sys_failed(result)) {
        process_remove_thread(child);
    }
    syscall_answer(parent, result);
}

static void run_forked(void *argument, uint64_t given_rsp) {
    struct thread *thread = argument;
    if (!is_recorder_stack(thread, given_rsp)) {
        thread->cpu.reg[RSP] = given_rsp;
    }
    process_restart_after_fork(thread);
    if (schedule_is_on) {
        schedule_after_fork(thread);
    }
    syscall_answer(thread, 0);
    leave_cache_if_stopped(thread);
    leave_recorder();
}

static void create_process(struct thread *thread) {
    lock_take(&recorder_lock);
    const long result = make_task(thread, run_forked, thread, thread->stack_top);
    lock_drop(&recorder_lock);
    syscall_answer(thread, result);
}

static void run_borrower(void *argument, uint64_t given_rsp) {
    struct thread *lender = argument;
    if (!is_recorder_stack(lender, given_rsp)) {
        lender->cpu.reg[RSP] = given_rsp;
    }
    syscall_answer(lender, 0);
    resume_natively(lender, lender->syscall.next);
    leave_recorder();
}

/* A vfork child shares our memory, and may only call exec or exit. It runs natively, so that it
 * leaves no mark on the recorder. It starts through its parent's state, which is idle meanwhile. */
static void create_borrower(struct thread *thread) {
    const struct cpu cpu = thread->cpu;
    const long result = make_task(thread, run_borrower, thread, thread->stack + PAGE_BYTES);
    thread->cpu = cpu;
    thread->mask_pending = true;
    syscall_answer(thread, result);
    /* The child has used the top of this stack, so there is nothing to return to. */
    leave_recorder();
}

void task_create(struct thread *thread) {
    struct creation creation;
    if (!read_creation(thread, &creation) || !signals_hold(thread)) {
        return;
    }
    if (schedule_is_on && !(creation.flags & CLONE_THREAD)) {
        schedule_note_child();
    }
    if (!(creation.flags & CLONE_VM)) {
        create_process(thread);
    } else if (creation.flags & CLONE_THREAD && creation.stack_top) {
        create_thread(thread, &creation);
    } else if (creation.flags & CLONE_VFORK) {
        create_borrower(thread);
    } else {
        stop_recording(TH_GAP_UNSUPPORTED, "cannot follow a process that shares our memory", 0);
    }
}

void task_exit(struct thread *thread) {
    if (!signals_hold(thread)) {
        return;
    }
    const uint64_t status = thread->syscall.argument[0];
    thread->leaving = true;
    process_remove_thread(thread);
    if (schedule_is_on) {
        schedule_exit_thread(thread);
    }
    /* The state, with this stack, may go to another thread as soon as the flag is clear. */
    __asm__ volatile("movl $0, %0\n\tsyscall"
                     : "=m"(thread->leaving)
                     : "a"(SYS_exit), "D"(status)
                     : "rcx", "r11", "memory");
    __builtin_unreachable();
}
