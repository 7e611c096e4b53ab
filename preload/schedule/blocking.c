#include "schedule/blocking.h"

#include "base/sys.h"
#include "kernel/channels.h"
#include "kernel/futexes.h"
#include "kernel/signals.h"
#include "kernel/syscalls.h"
#include "schedule/descriptors.h"
#include "schedule/footprint.h"
#include "schedule/interrupts.h"
#include "schedule/peek.h"
#include "schedule/spins.h"
#include "schedule/virtual_time.h"
#include "schedule/waits.h"
#include "translate/entry.h"

#include <errno.h>
#include <linux/futex.h>
#include <sys/wait.h>

static bool finish(struct thread *thread, long result) {
    thread->cpu.reg[RAX] = (uint64_t)result;
    syscall_finish(thread, thread->syscall.next);
    syscall_answer(thread, result);
    return true;
}

static bool start_over(struct thread *thread) {
    resume_translated(thread, thread->syscall.next - SYSCALL_LENGTH);
    return true;
}

/* The handler runs on the way out of the recorder, and the call ends as the kernel would end it. */
static bool break_off(struct actor *actor, bool may_restart) {
    const uint64_t arriving = interrupts_take(actor) & ~actor->thread->mask;
    return interrupts_end_call(arriving, may_restart) ? finish(actor->thread, -EINTR)
                                                      : start_over(actor->thread);
}

static bool wait_on_futex(struct actor *actor, bool is_absolute) {
    const uint64_t *argument = actor->thread->syscall.argument;
    const int clock = argument[1] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    uint64_t time = NO_DEADLINE;
    if (argument[3] && !time_read_span(argument[3], &time)) {
        return false;
    }
    const bool is_changed = (uint32_t)peek(argument[0], sizeof(uint32_t)) != (uint32_t)argument[2];
    footprint_touch(argument[0], sizeof(uint32_t), is_changed ? 0 : TH_TOUCH_WRITES);
    if (is_changed) {
        return finish(actor->thread, -EAGAIN);
    }
    const struct wait wait = {.kind = TH_WAITS_ON_FUTEX,
                              .object = argument[0],
                              .deadline = !argument[3]  ? NO_DEADLINE
                                          : is_absolute ? time_at(clock, time)
                                                        : time_after(time),
                              .bitset = is_absolute ? (uint32_t)argument[5] : 0};
    const enum wait_end end = waits_await(actor, wait);
    return end == WAIT_INTERRUPTED ? break_off(actor, !argument[3])
                                   : finish(actor->thread, end == WAIT_TIMED_OUT ? -ETIMEDOUT : 0);
}

static uint32_t wake_futex(uint64_t word, uint64_t count, uint32_t bitset) {
    return waits_wake(TH_WAITS_ON_FUTEX, word, (uint32_t)count, bitset);
}

/* No thread of ours sleeps in the kernel, which still checks the arguments, changes the second word
 * of FUTEX_WAKE_OP, and wakes other processes. */
static bool wake_on_futex(struct thread *thread, int operation) {
    const uint64_t *argument = thread->syscall.argument;
    futex_begin_syscall(thread);
    long woken = SYS(SYS_futex, argument[0], argument[1], argument[2], argument[3], argument[4],
                     argument[5]);
    if (woken < 0) {
        return finish(thread, woken);
    }
    woken += wake_futex(argument[0], argument[2],
                        operation == FUTEX_WAKE_BITSET ? (uint32_t)argument[5] : UINT32_MAX);
    if (operation == FUTEX_WAKE_OP) {
        woken += wake_futex(argument[4], argument[3], UINT32_MAX);
    } else if (operation == FUTEX_REQUEUE || operation == FUTEX_CMP_REQUEUE) {
        woken += waits_move(argument[0], argument[4], (uint32_t)argument[3]);
    }
    return finish(thread, woken);
}

static bool serve_futex(struct actor *actor) {
    const uint64_t *argument = actor->thread->syscall.argument;
    const int operation = (int)argument[1] & FUTEX_CMD_MASK;
    if (argument[0] % sizeof(uint32_t) || !peek_is_possible(argument[0], sizeof(uint32_t))) {
        return false;
    }
    switch (operation) {
    case FUTEX_WAIT:
    case FUTEX_WAIT_BITSET:
        return wait_on_futex(actor, operation == FUTEX_WAIT_BITSET);
    case FUTEX_WAKE:
    case FUTEX_WAKE_BITSET:
    case FUTEX_WAKE_OP:
    case FUTEX_REQUEUE:
    case FUTEX_CMP_REQUEUE:
        return wake_on_futex(actor->thread, operation);
    default:
        footprint_touch(argument[0], sizeof(uint32_t), TH_TOUCH_WRITES);
        return false;
    }
}

static bool sleep_for(struct actor *actor, int clock, bool is_absolute, const uint64_t *times) {
    uint64_t time = 0;
    if (!time_read_span(times[0], &time)) {
        return false;
    }
    spins_explain_call(actor, 0);
    const uint64_t deadline = is_absolute ? time_at(clock, time) : time_after(time);
    if (waits_await(actor, (struct wait){.kind = TH_WAITS_FOR_TIME, .deadline = deadline}) !=
        WAIT_INTERRUPTED) {
        return finish(actor->thread, 0);
    }
    if (!is_absolute && peek_is_possible(times[1], sizeof(struct timespec))) {
        *(struct timespec *)as_pointer(times[1]) = time_timespec(time_left(deadline));
    }
    return break_off(actor, false);
}

/* `wanted` are the signals that the call takes or lets in although the thread blocks them. Once
 * one of those is pending, the kernel can have the call. */
static bool wait_with_signals(struct actor *actor, struct wait wait, uint64_t wanted,
                              bool may_restart) {
    struct thread *thread = actor->thread;
    signals_hold(thread);
    wait.signals = wanted;
    const enum wait_end end =
        interrupts_take(actor) & wanted ? WAIT_INTERRUPTED : waits_await(actor, wait);
    if (end == WAIT_TIMED_OUT) {
        return finish(thread, wait.kind == TH_WAITS_FOR_SIGNAL
                                  ? -EAGAIN
                                  : descriptors_time_out(&thread->syscall));
    }
    if (end != WAIT_INTERRUPTED) {
        return false;
    }
    const uint64_t taken = interrupts_take(actor) & wanted & thread->mask;
    actor->sent_signals &= ~taken;
    return taken ? false : break_off(actor, may_restart);
}

static bool wait_for_signal(struct actor *actor, uint64_t wanted, uint64_t timeout) {
    uint64_t span = NO_DEADLINE;
    if (timeout && (!time_read_span(timeout, &span) || !span)) {
        return false;
    }
    const struct wait wait = {.kind = TH_WAITS_FOR_SIGNAL, .deadline = time_after(span)};
    return wait_with_signals(actor, wait, wanted, false);
}

static uint64_t signals_let_in(const struct syscall_state *call) {
    const uint64_t mask = call->number == SYS_ppoll      ? call->argument[3]
                          : call->number == SYS_pselect6 ? peek(call->argument[5], sizeof mask)
                          : call->number == SYS_epoll_pwait || call->number == SYS_epoll_pwait2
                              ? call->argument[4]
                              : 0;
    return mask ? ~peek(mask, sizeof mask) : 0;
}

static struct wait descriptor_wait(const struct syscall_state *call) {
    return (struct wait){.kind = TH_WAITS_FOR_DESCRIPTOR,
                         .deadline = time_after(descriptors_patience(call)),
                         .is_outside = descriptors_are_outside(call)};
}

static bool write_inside(struct actor *actor) {
    struct thread *thread = actor->thread;
    const struct syscall_state *call = &thread->syscall;
    for (uint64_t done = 0;;) {
        channel_begin_syscall(thread);
        const long result = descriptors_write_some(call, done);
        footprint_touch(KERNEL_OBJECT, 1, TH_TOUCH_WRITES);
        stage.syscall_count++;
        done += result > 0 ? (uint64_t)result : 0;
        if ((result <= 0 && result != -EAGAIN) || done == call->argument[2]) {
            return finish(thread, done ? (long)done : result);
        }
        const enum wait_end end = waits_await(actor, descriptor_wait(call));
        if (end != WAIT_IS_OVER) {
            return done || end == WAIT_TIMED_OUT ? finish(thread, done ? (long)done : -EAGAIN)
                                                 : break_off(actor, true);
        }
    }
}

static bool wait_for_descriptor(struct actor *actor) {
    const struct syscall_state *call = &actor->thread->syscall;
    if (descriptors_is_inside_write(call)) {
        return write_inside(actor);
    }
    if (descriptors_are_ready(call)) {
        return false;
    }
    const struct wait wait = descriptor_wait(call);
    /* A process without threads, such as a shell, may as well wait in the kernel. */
    if (!thread_has_company() && wait.deadline == NO_DEADLINE &&
        (wait.is_outside || stage.has_children)) {
        return false;
    }
    const bool may_restart = call->number != SYS_poll && call->number != SYS_ppoll &&
                             call->number != SYS_select && call->number != SYS_pselect6 &&
                             call->number != SYS_epoll_wait && call->number != SYS_epoll_pwait;
    return wait_with_signals(actor, wait, signals_let_in(call), may_restart);
}

/* Always a step of its own, so that the schedule does not depend on how quick the child is. */
static bool wait_for_child(struct actor *actor, uint64_t options) {
    const struct wait wait = {
        .kind = TH_WAITS_FOR_CHILD, .deadline = NO_DEADLINE, .is_outside = true};
    return !(options & WNOHANG) && stage.actor_count > 1 && wait_with_signals(actor, wait, 0, true);
}

bool blocking_serve(struct actor *actor) {
    const struct syscall_state *call = &actor->thread->syscall;
    const uint64_t *argument = call->argument;
    switch (call->number) {
    case SYS_futex:
        return serve_futex(actor);
    case SYS_nanosleep:
        return sleep_for(actor, CLOCK_MONOTONIC, false, argument);
    case SYS_clock_nanosleep:
        return sleep_for(actor, (int)argument[0], argument[1] & TIMER_ABSTIME, argument + 2);
    case SYS_sched_yield:
        spins_explain_call(actor, 0);
        spins_note_courtesy(actor);
        return finish(actor->thread, 0);
    case SYS_pause:
        return wait_for_signal(actor, 0, 0);
    case SYS_rt_sigsuspend:
        return wait_for_signal(actor, ~peek(argument[0], sizeof(uint64_t)), 0);
    case SYS_rt_sigtimedwait:
        return wait_for_signal(actor, peek(argument[0], sizeof(uint64_t)), argument[2]);
    case SYS_wait4:
        return wait_for_child(actor, argument[2]);
    case SYS_waitid:
        return wait_for_child(actor, argument[3]);
    default:
        return descriptors_may_block(call) && wait_for_descriptor(actor);
    }
}
