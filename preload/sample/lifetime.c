#include "sample/lifetime.h"

#include "base/text.h"
#include "hooks/redirect.h"
#include "kernel/confinement.h"
#include "kernel/signals.h"
#include "native/libraries.h"
#include "process/stop.h"
#include "sample/births.h"
#include "sample/budget.h"
#include "sample/parking.h"
#include "sample/segments.h"
#include "sample/stubs.h"
#include "sample/window.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/utsname.h>

struct sampler sampler;
bool sample_is_on;

static _Alignas(64) uint8_t spare_stack[RECORDER_STACK_SIZE];
/* How many forks are under way for which no thread is left in the code cache. */
static _Atomic unsigned quiet_forks;
static __thread bool holds_for_fork __attribute__((tls_model("initial-exec")));

/* Any other thread may have been changing the lists. But only one in a window changes the code
 * cache, and the child of a fork that ran no handlers cannot know that there was none. */
static void restart_after_fork(void) {
    const bool cache_may_be_torn = recorder_lock.state && !quiet_forks;
    recorder_lock = (struct lock){0};
    quiet_forks = 0;
    members_disown_all();
    thread_disown_all();
    thread_set_company(false);
    stream_after_fork();
    budget_start();
    sampler.pid = (int32_t)SYS(SYS_getpid);
    if (cache_may_be_torn) {
        stop_recording(TH_GAP_UNSUPPORTED, "cannot follow a fork that ran no handlers", 0);
    }
}

void sample_run(task_function *task, void *argument) {
    const uint64_t mask = step_out();
    if (!sampler.pid || sampler.pid == SYS(SYS_getpid)) {
        lock_take(&sampler.spare_stack_lock);
        if (!sampler.pid) {
            restart_after_fork();
        }
        call_on_stack(task, argument, spare_stack + sizeof spare_stack);
        lock_drop(&sampler.spare_stack_lock);
    }
    sys_set_signal_mask(mask);
}

bool sample_ensure_trace(void) {
    if (!sampler.has_trace && !stop_reason) {
        sampler.has_trace = segments_start();
    }
    return sampler.has_trace && !stop_reason;
}

static void hold(void *is_held) {
    window_hold();
    *(bool *)is_held = true;
}

static void release(void *unused) {
    (void)unused;
    window_release();
}

bool sample_hold(void) {
    bool is_held = false;
    if (sampler.has_members && !stop_reason) {
        sample_run(hold, &is_held);
        sample_unpark();
    }
    return is_held;
}

static void forget_closed_libraries(void *is_held) {
    lock_take(&recorder_lock);
    libraries_forget_closed();
    lock_drop(&recorder_lock);
    if (*(const bool *)is_held) {
        window_release();
    }
}

void sample_release(void) { sample_run(release, NULL); }

void sample_follow_dlclose(bool is_held) {
    if (sample_is_on && !stop_reason) {
        sample_run(forget_closed_libraries, &is_held);
        sample_wake();
    }
}

static void before_fork(void) {
    holds_for_fork = sample_hold();
    quiet_forks += holds_for_fork;
}

static void after_fork_in_parent(void) {
    if (holds_for_fork && !stop_reason) {
        quiet_forks--;
        sample_release();
    }
}

static void shut_down(void *unused) {
    (void)unused;
    if (sampler.has_trace) {
        window_shut_down();
    }
}

/* A forked child may well give up its privileges before it starts its threads. */
static void confine(void *argument) {
    const struct syscall_state *call = argument;
    long unused;
    if (!sample_ensure_trace()) {
        return;
    }
    window_hold();
    confinement_begin_syscall(call, &unused);
    window_release();
    if (stop_reason) {
        shut_down(NULL);
        signals_give_back_if_all_left();
    }
}

void sample_confine(struct syscall_state *call) {
    if (sample_is_on && !stop_reason) {
        sample_run(confine, call);
        sample_unpark();
    }
}

static void finish_at_exit(int status, void *unused) {
    (void)status;
    if (sampler.has_trace && !stop_reason) {
        sample_run(shut_down, unused);
    }
}

/* Before 5.10, a timer on CPU time sends its signal from the tick, also within a system call. */
static bool kernel_is_recent(void) {
    struct utsname system = {0};
    SYS(SYS_uname, &system);
    const char *release = system.release;
    const uint64_t major = text_parse_number(&release, 10);
    release += *release == '.';
    return major > 5 || (major == 5 && text_parse_number(&release, 10) >= 10);
}

static bool can_make_timer(void) {
    const int timer = timer_on_cpu_time((int32_t)SYS(SYS_gettid));
    timer_remove(timer);
    return timer != NO_TIMER;
}

/* These handlers are the first to be registered: so the one for exit runs last, after every
 * destructor, and so does the one before a fork. */
void sample_start(struct span first_stack) {
    if (!kernel_is_recent() || !libraries_start()) {
        stop_recording(TH_GAP_UNSUPPORTED, "sampling needs Linux 5.10 and glibc 2.35", 0);
    } else if (!can_make_timer()) {
        stop_recording(TH_GAP_UNSUPPORTED, "cannot create the timers that sampling needs", 0);
    } else if (SYS(SYS_madvise, &sampler, sizeof sampler, MADV_WIPEONFORK) != 0 ||
               !births_start(first_stack) || on_exit(finish_at_exit, NULL) != 0 ||
               pthread_atfork(before_fork, after_fork_in_parent, NULL) != 0) {
        stop_recording(TH_GAP_UNSUPPORTED, "cannot watch for forks and exits", 0);
    }
    clocks_start();
    redirect_keep_for_sampling();
    sampler.pid = (int32_t)SYS(SYS_getpid);
    sample_is_on = sample_ensure_trace();
}
