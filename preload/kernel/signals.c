#include "kernel/signals.h"

#include "base/machine.h"
#include "base/sys.h"
#include "kernel/notices.h"
#include "kernel/signal_actions.h"
#include "kernel/signal_queue.h"
#include "log/context.h"
#include "process/settings.h"
#include "process/stop.h"
#include "sample/passage.h"
#include "sample/summons.h"
#include "translate/entry.h"
#include "translate/recover.h"

#include <errno.h>
#include <ucontext.h>

enum { TRAP_FLAG = 1 << 8, DIRECTION_FLAG = 1 << 10, RESUME_FLAG = 1 << 16 };
#define SS_AUTODISARM (1U << 31)

/* Words of the frame that the kernel ignores carry our state across the handler. */
enum { KEPT_FRAME, KEPT_DEPTH, KEPT_MUTED, KEPT_VISIT };

static const uint8_t context_slot[REGISTER_COUNT] = {
    REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI,
    REG_R8,  REG_R9,  REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15};

struct delivery {
    struct thread *thread;
    siginfo_t *info;
    ucontext_t *context;
};

static uint64_t *registers_of(ucontext_t *context) {
    return (uint64_t *)context->uc_mcontext.gregs;
}

/* The kernel's mask is one word, at the start of the C library's larger type. */
static uint64_t *mask_of(ucontext_t *context) { return context->uc_sigmask.__val; }

static bool is_within(uint64_t address, const void *start, const void *end) {
    return address >= (uint64_t)start && address < (uint64_t)end;
}

static bool is_on(const stack_t *stack, uint64_t stack_pointer) {
    return stack_pointer - (uint64_t)stack->ss_sp - 1 < stack->ss_size;
}

static bool is_fault(const siginfo_t *info) {
    const uint64_t faults = signal_bit(SIGSEGV) | signal_bit(SIGBUS) | signal_bit(SIGILL) |
                            signal_bit(SIGFPE) | signal_bit(SIGTRAP) | signal_bit(SIGSYS);
    return info->si_code > 0 && faults & signal_bit(info->si_signo);
}

/* The kernel tells by the stack pointer whether the alternate stack is in use. While a handler
 * there calls the recorder, a second signal would land on top of the handler's frames. */
void signals_follow_stack(struct thread *thread, uint64_t stack_pointer) {
    struct signal_state *signals = &thread->signals;
    const bool hide = is_on(&signals->alternate, stack_pointer);
    if (hide != signals->alternate_is_hidden) {
        const stack_t none = {.ss_flags = SS_DISABLE};
        SYS(SYS_sigaltstack, hide ? &none : &signals->alternate, 0);
        signals->alternate_is_hidden = hide;
    }
}

bool signals_answer_altstack(struct thread *thread, long *result) {
    struct signal_state *signals = &thread->signals;
    const uint64_t wanted = thread->syscall.argument[0];
    stack_t *current = as_pointer(thread->syscall.argument[1]);
    signals_follow_stack(thread, thread->cpu.reg[RSP]);
    if (!signals->alternate_is_hidden) {
        signals->alternate.ss_size = wanted ? 0 : signals->alternate.ss_size;
        return false;
    }
    *result = wanted ? -EPERM : SYS(SYS_sigaltstack, 0, current);
    if (*result == 0 && current) {
        *current = signals->alternate;
        current->ss_flags = SS_ONSTACK;
    }
    return true;
}

static void note_alternate_stack(struct thread *thread, ucontext_t *context) {
    struct signal_state *signals = &thread->signals;
    if (signals->alternate_is_hidden) {
        context->uc_stack = signals->alternate;
    } else if (!((unsigned)context->uc_stack.ss_flags & (SS_AUTODISARM | SS_DISABLE))) {
        signals->alternate = context->uc_stack;
        signals_follow_stack(thread, (uint64_t)context);
    }
}

bool signals_hold(struct thread *thread) {
    const uint64_t mask = sys_set_signal_mask(ALL_SIGNALS);
    if (thread->mask_pending) {
        return false;
    }
    thread->mask = mask;
    thread->mask_pending = true;
    return true;
}

const uint64_t *signals_waiting_mask(const struct syscall_state *call) {
    switch (call->number) {
    case SYS_rt_sigsuspend:
        return as_pointer(call->argument[0]);
    case SYS_ppoll:
        return as_pointer(call->argument[3]);
    case SYS_epoll_pwait:
    case SYS_epoll_pwait2:
        return as_pointer(call->argument[4]);
    case SYS_pselect6:
        return call->argument[5] ? *(const uint64_t **)as_pointer(call->argument[5]) : NULL;
    default:
        return NULL;
    }
}

static uint64_t handler_mask(const struct signal_action *action, int number, uint64_t mask) {
    const uint64_t wanted = action->mask & ~(is_sampling() ? signal_bit(SUMMONS_SIGNAL) : 0);
    return mask | wanted | (action->flags & SA_NODEFER ? 0 : signal_bit(number));
}

/* Rewrites the frame to what the program would have got natively. Returns its address. */
static uint64_t show_program_state(const struct delivery *delivery) {
    struct thread *thread = delivery->thread;
    uint64_t *registers = registers_of(delivery->context);
    uint64_t pc = thread->resume;
    if (is_translated(pc)) {
        pc = recover_program_state(thread);
    } else {
        thread->cpu.reg[R10] = thread->operand;
        thread->cpu.reg[R11] = thread->target;
    }
    if (is_fault(delivery->info) && (uint64_t)delivery->info->si_addr == registers[REG_RIP]) {
        delivery->info->si_addr = as_pointer(pc);
    }
    for (int i = 0; i < REGISTER_COUNT; i++) {
        registers[context_slot[i]] = thread->cpu.reg[i];
    }
    registers[REG_EFL] = thread->cpu.flags;
    registers[REG_RIP] = pc;
    return pc;
}

static void enter_handler(void *argument) {
    const struct delivery *delivery = argument;
    struct thread *thread = delivery->thread;
    ucontext_t *context = delivery->context;
    const int number = delivery->info->si_signo;
    const bool was_translated = is_translated(registers_of(context)[REG_RIP]);
    const uint64_t pc = show_program_state(delivery);
    const bool ended_wait =
        was_translated && pc == thread->syscall.next && thread->cpu.reg[RAX] == (uint64_t)-EINTR;
    const uint64_t *waiting = ended_wait ? signals_waiting_mask(&thread->syscall) : NULL;
    thread->syscall.next = 0;
    if (is_sampling()) {
        summons_note_translated_handler(thread->cpu.reg[RAX] == (uint64_t)-EINTR);
    }
    if (thread->cpu.flags & TRAP_FLAG) {
        stop_recording_at(TH_GAP_UNTRANSLATABLE, "cannot translate the single-stepped code", pc);
    }

    struct signal_action action = signal_actions_take(number, true);
    if (!has_handler(&action)) {
        /* Another thread has just changed it. Return at once, and let the kernel decide again. */
        signal_queue_put_back(thread, delivery->info);
        action = (struct signal_action){.handler = (uint64_t)gate_return};
    }
    thread->mask = handler_mask(&action, number, *(waiting ? waiting : mask_of(context)));
    thread->mask_pending = true;
    note_alternate_stack(thread, context);

    unsigned long long *kept = context->uc_mcontext.__reserved1;
    kept[KEPT_FRAME] = (uint64_t)context;
    kept[KEPT_DEPTH] = thread->contexts.depth;
    kept[KEPT_MUTED] = thread->muted;
    kept[KEPT_VISIT] = thread->signals.visits;
    thread->muted = 0;
    context_push(&thread->contexts, (pc + 1) % TH_ADDRESS_LIMIT, thread->cpu.reg[RSP]);
    context_push(&thread->contexts, (uint64_t)gate_return, (uint64_t)context);
    notices_receive_signal(thread, delivery->info);

    uint64_t *registers = thread->cpu.reg;
    registers[RSP] = (uint64_t)context - sizeof(uint64_t);
    registers[RDI] = (uint64_t)number;
    registers[RSI] = (uint64_t)delivery->info;
    registers[RDX] = (uint64_t)context;
    registers[RAX] = 0;
    thread->cpu.flags &= ~(uint64_t)(TRAP_FLAG | DIRECTION_FLAG | RESUME_FLAG);
    resume_translated(thread, action.handler);
    leave_cache_if_stopped(thread);
    leave_recorder();
}

static void return_into_cache(struct thread *thread, uint64_t *registers) {
    thread->cpu.reg[R10] = registers[REG_R10];
    thread->cpu.reg[R11] = registers[REG_R11];
    registers[REG_R11] = registers[REG_RIP];
    registers[REG_RIP] = (uint64_t)cache_routes.dispatch[ORIGIN_HOOK];
}

/* The sampler's own signal: the thread returns from it into the code cache, or out of it. */
static void answer_summons(void *argument) {
    const struct delivery *delivery = argument;
    struct thread *thread = delivery->thread;
    const bool was_hidden = thread->signals.alternate_is_hidden;
    if (passage_attend(thread, show_program_state(delivery))) {
        return_into_cache(thread, registers_of(delivery->context));
    } else if (was_hidden) {
        delivery->context->uc_stack = thread->signals.alternate;
    }
    thread->mask_pending = false; /* The kernel sets the frame's mask. */
}

void signals_return(struct thread *thread) {
    ucontext_t *context = as_pointer(thread->cpu.reg[RSP]);
    uint64_t *registers = registers_of(context);
    if (!sys_is_readable((uint64_t)context, offsetof(ucontext_t, uc_sigmask)) ||
        !signals_hold(thread)) {
        return;
    }
    thread->mask_pending = false; /* The kernel sets the frame's mask. */
    const unsigned long long *kept = context->uc_mcontext.__reserved1;
    if (kept[KEPT_FRAME] == (uint64_t)context && kept[KEPT_VISIT] == thread->signals.visits) {
        thread->contexts.depth = (uint16_t)kept[KEPT_DEPTH];
        thread->muted = (uint32_t)kept[KEPT_MUTED];
    } else if (is_sampling()) {
        passage_find_callers(
            thread,
            (struct frame_registers){registers[REG_RIP], registers[REG_RSP], registers[REG_RBP]});
    }
    struct signal_state *signals = &thread->signals;
    signals->alternate_is_hidden &= is_on(&signals->alternate, registers[REG_RSP]);
    if (signals->alternate_is_hidden) {
        context->uc_stack.ss_flags = SS_DISABLE;
    }
    if (registers[REG_EFL] & TRAP_FLAG) {
        stop_recording_at(TH_GAP_UNTRANSLATABLE, "cannot translate the single-stepped code",
                          registers[REG_RIP]);
        return;
    }
    return_into_cache(thread, registers);
    /* From here the thread must not leave the cache, so skip the rest of the service. */
    leave_recorder();
}

void signals_leave(struct thread *thread) {
    signals_follow_stack(thread, 0);
    lock_take(&recorder_lock);
    thread->signals.is_native = true;
    lock_drop(&recorder_lock);
    signals_give_back_if_all_left();
}

void signals_give_back_if_all_left(void) {
    lock_take(&recorder_lock);
    const struct thread *other = thread_first();
    while (other && other->signals.is_native) {
        other = other->next;
    }
    if (!other) {
        signal_actions_give_back();
    }
    lock_drop(&recorder_lock);
}

typedef void signal_handler(int number, siginfo_t *info, void *context);

/* Sets the mask that the program's handler is to run with. NULL if there is none. */
__attribute__((noinline)) static signal_handler *
prepare_native_handler(int number, ucontext_t *context, struct member *member, bool is_listed) {
    const bool ended_wait = registers_of(context)[REG_RAX] == (uint64_t)-EINTR;
    uint64_t mask = *mask_of(context);
    if (is_sampling()) {
        is_listed = summons_note_handler(member, ended_wait, &mask);
    }
    const struct signal_action action = signal_actions_take(number, is_listed);
    if (!has_handler(&action)) {
        return NULL;
    }
    sys_set_signal_mask(handler_mask(&action, number, mask));
    return (signal_handler *)as_pointer(action.handler);
}

static void put_off(struct thread *thread, const siginfo_t *info, ucontext_t *context) {
    if (is_fault(info)) {
        /* Our own, and no handler of the program's can mend it: fault again, and die. */
        const struct signal_action fatal = {0};
        SYS(SYS_rt_sigaction, info->si_signo, &fatal, 0, sizeof fatal.mask);
        return;
    }
    thread->mask = *mask_of(context);
    thread->mask_pending = true;
    *mask_of(context) = ALL_SIGNALS;
    signal_queue_put_back(thread, info);
}

/* As if the thread had called the recorder where it was interrupted. */
static void load_thread(struct thread *thread, const uint64_t *registers, bool has_own_stack) {
    for (int i = 0; i < REGISTER_COUNT; i++) {
        if (i != R10 && i != R11 && (i != RSP || has_own_stack)) {
            thread->cpu.reg[i] = registers[context_slot[i]];
        }
    }
    thread->cpu.flags = registers[REG_EFL];
    thread->operand = registers[REG_R10];
    thread->target = registers[REG_R11];
    thread->resume = registers[REG_RIP];
}

/* Decides by where the thread was interrupted. False if the program's handler is to run natively.
 */
__attribute__((noinline)) static bool take_signal(struct thread *thread, siginfo_t *info,
                                                  ucontext_t *context) {
    uint64_t *registers = registers_of(context);
    const uint64_t pc = registers[REG_RIP];
    if (is_within(registers[REG_RSP] - 1, thread->stack, thread->stack_top)) {
        if (is_translated(pc)) {
            /* Just before or after a call to the recorder: the frame is on the wrong stack. */
            load_thread(thread, registers, false);
            registers[REG_RIP] = (uint64_t)leave_recorder;
        } else if (is_within(pc, light_exit, light_exit_end)) {
            registers[REG_RIP] = (uint64_t)light_exit;
        }
        put_off(thread, info, context);
        return true;
    }
    if (!is_within(pc, leave_window, leave_window_end)) {
        const bool is_native = thread->signals.is_native || (is_sampling() && !is_translated(pc));
        if (is_native && !(is_summons(info) && summons_wants_entry())) {
            return false;
        }
        load_thread(thread, registers, true);
    }
    call_on_stack(is_summons(info) ? answer_summons : enter_handler,
                  &(struct delivery){thread, info, context}, thread->stack_top);
    return true;
}

void signals_receive(int number, siginfo_t *info, void *context) {
    struct member *member = is_sampling() ? member_running() : NULL;
    if (member && is_summons(info)) {
        summons_receive(member, context);
    }
    struct thread *thread = member ? member->thread : is_sampling() ? NULL : thread_current();
    if (thread && !is_summons(info)) {
        signal_queue_take_turn(thread, info);
    }
    if ((thread && take_signal(thread, info, context)) || is_summons(info)) {
        return;
    }
    signal_handler *handler = prepare_native_handler(number, context, member, thread != NULL);
    if (handler) {
        /* A tail call, so that the handler's stack has no frame of ours. */
        handler(number, info, context);
    }
}
