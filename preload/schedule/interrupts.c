#include "schedule/interrupts.h"

#include "base/sys.h"
#include "kernel/signal_actions.h"
#include "kernel/signals.h"
#include "schedule/footprint.h"

static struct signal_action action_of(int number) {
    struct signal_action action = {0};
    SYS(SYS_rt_sigaction, number, 0, &action, sizeof action.mask);
    return action;
}

void interrupts_note_sent(int32_t tid, int number) {
    FOR_EACH_ACTOR(actor) {
        if (actor->thread->tid == tid && number > 0 && number <= SIGNAL_COUNT) {
            actor->sent_signals |= signal_bit(number);
        }
    }
}

static void send_to_thread(int32_t tid, int number) {
    if (tid != thread_self()->tid && number) {
        interrupts_note_sent(tid, number);
        footprint_flag(TH_STEP_IS_GLOBAL);
    }
}

void interrupts_begin_syscall(const struct syscall_state *call) {
    switch (call->number) {
    case SYS_tkill:
        send_to_thread((int32_t)call->argument[0], (int)call->argument[1]);
        break;
    case SYS_tgkill:
    case SYS_rt_tgsigqueueinfo:
        send_to_thread((int32_t)call->argument[1], (int)call->argument[2]);
        break;
    case SYS_kill:
    case SYS_rt_sigqueueinfo:
        /* Any nonzero value makes the next survey ask the kernel. */
        stage.pending_signals |= signal_bit(SIGKILL);
        footprint_flag(TH_STEP_IS_GLOBAL);
        break;
    default:
        break;
    }
}

static uint64_t pending_here(void) {
    uint64_t pending = 0;
    SYS(SYS_rt_sigpending, &pending, sizeof pending);
    return pending;
}

void interrupts_poll(void) {
    struct thread *thread = thread_self();
    signals_hold(thread);
    const uint64_t pending = pending_here();
    /* The kernel does not say which are this thread's alone. */
    stage.pending_signals = pending & ~(thread->actor ? thread->actor->sent_signals : 0);
}

bool interrupts_expect_alarm(void) {
    bool is_awaited = false;
    FOR_EACH_ACTOR(actor) {
        is_awaited |= actor->wait.kind == TH_WAITS_FOR_SIGNAL &&
                      actor->wait.signals & actor->thread->mask & signal_bit(SIGALRM);
    }
    const struct signal_action action = action_of(SIGALRM);
    return is_awaited || has_handler(&action);
}

uint64_t interrupts_take(struct actor *actor) {
    const uint64_t pending = pending_here();
    actor->sent_signals &= pending & actor->thread->mask;
    return pending;
}

bool interrupts_end_call(uint64_t signals, bool may_restart) {
    for (; signals; signals &= signals - 1) {
        const struct signal_action action = action_of(__builtin_ctzll(signals) + 1);
        if (has_handler(&action) && !(may_restart && action.flags & SA_RESTART)) {
            return true;
        }
    }
    return false;
}
