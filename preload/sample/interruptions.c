#include "sample/interruptions.h"

#include "base/text.h"
#include "kernel/signals.h"
#include "process/modules.h"
#include "sample/clocks.h"
#include "sample/stubs.h"

#include <errno.h>

static bool is_ring(uint64_t descriptor) {
    enum { ROOM = 48 };
    char path[ROOM];
    char target[ROOM] = {0};
    struct text text = text_in(path, sizeof path);
    text_add(&text, "/proc/thread-self/fd/");
    text_add_number(&text, (uint32_t)descriptor, 10);
    SYS(SYS_readlink, path, target, sizeof target - 1);
    return text_equals(target, "anon_inode:[io_uring]");
}

/* The call's number is gone, but no other call that sleeps has such arguments. */
static bool was_waiting_on_ring(const greg_t *registers) {
    enum { GET_EVENTS = 1, REGISTERED_RING = 16, FLAG_LIMIT = 1 << 12 };
    const uint32_t flags = (uint32_t)registers[REG_R10];
    return (flags & (GET_EVENTS | REGISTERED_RING)) == GET_EVENTS && flags < FLAG_LIMIT &&
           (uint64_t)registers[REG_RDI] <= INT32_MAX && is_ring((uint64_t)registers[REG_RDI]);
}

static bool has_other_signal(const ucontext_t *context) {
    uint64_t pending = 0;
    SYS(SYS_rt_sigpending, &pending, sizeof pending);
    return pending & ~context->uc_sigmask.__val[0] & ~signal_bit(SUMMONS_SIGNAL);
}

static void repeat(ucontext_t *context, uint64_t number) {
    if (!has_other_signal(context)) {
        context->uc_mcontext.gregs[REG_RIP] -= SYSCALL_SIZE;
        context->uc_mcontext.gregs[REG_RAX] = (greg_t)number;
    }
}

void interruptions_undo(struct member *member, ucontext_t *context) {
    const greg_t *registers = context->uc_mcontext.gregs;
    /* The instruction leaves its return address in rcx. */
    if (registers[REG_RAX] != -EINTR || registers[REG_RCX] != registers[REG_RIP]) {
        return;
    }
    if ((uint64_t)registers[REG_RIP] == (uint64_t)outside_call + SYSCALL_SIZE) {
        const struct syscall_state *call = &member->thread->syscall;
        if (call->number == SYS_io_uring_enter || signals_waiting_mask(call)) {
            repeat(context, call->number);
        }
    } else if (member->waiting_mask) {
        member->must_wait_again = true;
    } else if (was_waiting_on_ring(registers)) {
        repeat(context, SYS_io_uring_enter);
    }
}

void interruptions_unblock_summons(void) {
    const uint64_t summons = signal_bit(SUMMONS_SIGNAL);
    SYS(SYS_rt_sigprocmask, SIG_UNBLOCK, &summons, 0, sizeof summons);
}

bool interruptions_would_block_summons(const struct thread *thread) {
    const uint64_t *registers = thread->cpu.reg;
    return (uint32_t)registers[RAX] == SYS_rt_sigprocmask && thread->target == ORIGIN_PROGRAM &&
           (int)registers[RDI] != SIG_UNBLOCK && registers[RSI] &&
           sys_is_readable(registers[RSI], sizeof(uint64_t)) &&
           *(const uint64_t *)as_pointer(registers[RSI]) & signal_bit(SUMMONS_SIGNAL);
}
