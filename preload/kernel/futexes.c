#include "kernel/futexes.h"

#include "base/sys.h"
#include "log/context.h"
#include "log/event.h"
#include "process/modules.h"

#include <errno.h>
#include <linux/futex.h>

/* The C library's syscall() is a few instructions long. */
enum { SYSCALL_FUNCTION_SIZE = 48 };

static uint64_t syscall_function;

void futexes_start(uint64_t address) { syscall_function = address; }

static void note_word(struct thread *thread, enum th_kind kind, uint64_t address) {
    const struct syscall_state *call = &thread->syscall;
    const bool is_wrapped = call->next - syscall_function < SYSCALL_FUNCTION_SIZE;
    if ((!is_wrapped && !call->is_inline) || thread->muted || address >= TH_ADDRESS_LIMIT ||
        !thread_has_company()) {
        return;
    }
    if (is_wrapped &&
        modules_is_own(frame_address(thread->contexts.frames[thread->contexts.depth]))) {
        return;
    }
    const uint32_t context =
        is_wrapped ? context_current(thread) : context_at(thread, call->next - 1);
    event_log_record(thread, (struct th_record){.kind = (uint8_t)kind,
                                                .detail = TH_ATOMIC | TH_FUTEX,
                                                .context = context,
                                                .address = address,
                                                .value = sizeof(uint32_t)});
}

static int operation_of(const struct syscall_state *call) {
    return call->number == SYS_futex ? (int)call->argument[1] & FUTEX_CMD_MASK : -1;
}

void futex_begin_syscall(struct thread *thread) {
    const struct syscall_state *call = &thread->syscall;
    switch (operation_of(call)) {
    case FUTEX_WAKE_OP:
        note_word(thread, TH_RELEASE, call->argument[4]);
        __attribute__((fallthrough));
    case FUTEX_WAKE:
    case FUTEX_WAKE_BITSET:
    case FUTEX_REQUEUE:
    case FUTEX_CMP_REQUEUE:
    case FUTEX_UNLOCK_PI:
        note_word(thread, TH_RELEASE, call->argument[0]);
        break;
    default:
        break;
    }
}

void futex_finish_syscall(struct thread *thread, long result) {
    const struct syscall_state *call = &thread->syscall;
    switch (operation_of(call)) {
    case FUTEX_WAIT:
    case FUTEX_WAIT_BITSET:
        /* EAGAIN means that the kernel has seen another thread's store. */
        result = result == -EAGAIN ? 0 : result;
        __attribute__((fallthrough));
    case FUTEX_LOCK_PI:
    case FUTEX_LOCK_PI2:
    case FUTEX_TRYLOCK_PI:
        if (result == 0) {
            note_word(thread, TH_ACQUIRE, call->argument[0]);
        }
        break;
    default:
        break;
    }
}
