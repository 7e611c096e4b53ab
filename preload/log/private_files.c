#include "log/private_files.h"

#include "base/machine.h"
#include "base/sys.h"
#include "process/thread.h"

#include <errno.h>
#include <linux/close_range.h>
#include <sched.h>
#include <time.h>

enum { TASK_STACK_SIZE = 16 << 10 };

struct task {
    file_job *job;
    void *argument;
    int keep;
    long result;
};

long run_without_signals(file_job *job, void *argument) {
    const uint64_t mask = sys_set_signal_mask(ALL_SIGNALS);
    const long result = job(argument);
    if (result == -EPIPE || result == -EFBIG) {
        const uint64_t raised = signal_bit(result == -EPIPE ? SIGPIPE : SIGXFSZ);
        const struct timespec now = {0};
        SYS(SYS_rt_sigtimedwait, &raised, 0, &now, sizeof raised);
    }
    sys_set_signal_mask(mask);
    return result;
}

static bool is_denial(long result) { return result == -EACCES || result == -EPERM; }

/* Takes a descriptor table of our own. Copies of the program's descriptors would keep its pipes
 * and locks open, and a server may have many thousands: the kernel skips those that it would close
 * anyway. */
static void keep_only(int keep) {
    if (SYS(SYS_close_range, keep + 1, UINT32_MAX, CLOSE_RANGE_UNSHARE) != 0) {
        SYS(SYS_unshare, CLONE_FILES); /* Before Linux 5.9. */
    } else if (keep > 0) {
        SYS(SYS_close_range, 0, keep - 1);
    }
}

static void run_task(void *argument, uint64_t given_rsp) {
    (void)given_rsp;
    struct task *task = argument;
    keep_only(task->keep);
    task->result = task->job(task->argument);
    /* A program that has only set its privileges aside can lend them to this one task. */
    if (is_denial(task->result) && SYS(SYS_geteuid) != 0 && SYS(SYS_setresuid, -1, 0, -1) == 0) {
        task->result = task->job(task->argument);
    }
}

/* A thread with its own descriptor table does the job while this one waits. */
static long run_in_task(struct task *task) {
    _Alignas(16) uint8_t stack[TASK_STACK_SIZE];
    const uint64_t request[6] = {
        SYS_clone, CLONE_VM | CLONE_VFORK | CLONE_THREAD | CLONE_SIGHAND | CLONE_FS | CLONE_FILES,
        (uint64_t)stack + sizeof stack};
    const uint64_t mask = sys_set_signal_mask(ALL_SIGNALS);
    const long started = clone_onto_stack(request, run_task, task, stack + sizeof stack);
    sys_set_signal_mask(mask);
    return started;
}

long run_with_private_files(file_job *job, void *argument, int keep) {
    struct task task = {.job = job, .argument = argument, .keep = keep < 0 ? -1 : keep};
    if (!thread_has_company()) {
        task.result = run_without_signals(job, argument);
        if (task.result != -EMFILE && !is_denial(task.result)) {
            return task.result;
        }
    }
    return sys_failed(run_in_task(&task)) ? run_without_signals(job, argument) : task.result;
}
