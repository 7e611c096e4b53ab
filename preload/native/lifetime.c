#include "native/lifetime.h"

#include "base/sys.h"
#include "log/context.h"
#include "native/libraries.h"
#include "native/threads.h"
#include "process/process.h"
#include "process/stop.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>

atomic_bool native_is_recording;

/* The kernel wipes this page in the child of a fork, also of one that runs no handlers. */
static struct {
    struct lock spare_stack_lock;
    /* The process that the trace is of. */
    _Atomic int32_t pid;
} * process;

static _Alignas(64) uint8_t spare_stack[RECORDER_STACK_SIZE];

void native_run(struct thread *thread, task_function *task, void *argument) {
    const uint64_t mask = sys_set_signal_mask(ALL_SIGNALS);
    if (thread) {
        call_on_stack(task, argument, thread->stack_top);
    } else {
        lock_take(&process->spare_stack_lock);
        call_on_stack(task, argument, spare_stack + sizeof spare_stack);
        lock_drop(&process->spare_stack_lock);
    }
    sys_set_signal_mask(mask);
}

/* The parent took no lock for the fork: the C library's own locks come after any of ours, and
 * their holders call hooks. */
static void restart_after_fork(void *unused) {
    (void)unused;
    if (process->pid) {
        return;
    }
    if (recorder_lock.state) {
        thread_disown_all();
        recorder_lock = (struct lock){0};
    }
    struct thread *thread = native_self ? native_self : thread_new();
    if (thread) {
        process_restart_after_fork(thread);
        native_attach(thread);
    } else {
        stop_recording(TH_GAP_OUT_OF_MEMORY, "cannot follow a fork", ENOMEM);
    }
    process->pid = (int32_t)SYS(SYS_getpid);
}

struct thread *native_thread(void) {
    if (!native_is_recording) {
        return NULL;
    }
    if (!process->pid) {
        native_run(NULL, restart_after_fork, NULL);
    }
    struct thread *thread = native_self ? native_self : native_adopt();
    if (thread && stop_reason) {
        stream_abandon(&thread->stream);
        return NULL;
    }
    return thread;
}

static void follow_fork(void) { native_thread(); }

/* Unlike under the translator, the process runs on for a while, so no lock may stay taken. */
static void seal(void *unused) {
    (void)unused;
    native_is_recording = false;
    process_finish();
    enum th_gap recording = TH_GAP_NONE;
    atomic_compare_exchange_strong(&stop_reason, &recording, TH_GAP_UNSUPPORTED);
    for (struct thread *thread = thread_first(); thread; thread = thread->next) {
        thread->stream.capacity = 0;
        lock_drop(&thread->stream.lock);
    }
    lock_drop(&recorder_lock);
}

/* A vfork child that calls exit() runs its parent's handlers, but the parent lives on. */
static void seal_at_exit(int status, void *unused) {
    (void)status;
    if (!stop_reason && process->pid == SYS(SYS_getpid)) {
        native_run(NULL, seal, unused);
    }
}

/* These handlers are the first to be registered: so the exit handler runs last, after every
 * destructor, and the fork handler runs first. */
void native_start(struct thread *first) {
    process = pages_take(PAGE_BYTES);
    if (!process || SYS(SYS_madvise, process, PAGE_BYTES, MADV_WIPEONFORK) != 0 ||
        !native_threads_start() || on_exit(seal_at_exit, NULL) != 0 ||
        pthread_atfork(NULL, NULL, follow_fork) != 0) {
        stop_recording(TH_GAP_UNSUPPORTED, "cannot watch for forks and exits", 0);
    }
    if (stop_reason) {
        stream_abandon(&first->stream);
        return;
    }
    process->pid = (int32_t)SYS(SYS_getpid);
    libraries_start();
    native_attach(first);
    native_is_recording = true;
}
