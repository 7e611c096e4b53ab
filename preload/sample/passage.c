#include "sample/passage.h"

#include "base/machine.h"
#include "kernel/signals.h"
#include "kernel/syscalls.h"
#include "log/context.h"
#include "log/event.h"
#include "native/libraries.h"
#include "process/modules.h"
#include "process/stop.h"
#include "sample/clocks.h"
#include "sample/interruptions.h"
#include "sample/window.h"
#include "translate/entry.h"
#include "translate/recover.h"

#include <asm/prctl.h>
#include <errno.h>

enum { TRAP_FLAG = 1 << 8 };

/* A thread inherits its creator's %gs, and states are never unmapped. */
static bool is_a_state(uint64_t address) {
    const struct thread *thread = as_pointer(address);
    return sys_is_readable(address, offsetof(struct thread, resume)) &&
           (!thread->self ||
            (thread->self == thread && thread->stack_top == thread->stack + sizeof thread->stack));
}

static struct thread *new_state(void) {
    lock_take(&recorder_lock);
    struct thread *thread = thread_new();
    if (thread && !stream_open_in_memory(&thread->stream)) {
        thread_retire(thread);
        thread = NULL;
    }
    if (thread) {
        thread->signals.is_native = true;
    }
    lock_drop(&recorder_lock);
    return thread;
}

bool passage_equip(struct member *member) {
    uint64_t segment = 0;
    SYS(SYS_arch_prctl, ARCH_GET_GS, &segment);
    if (segment && segment == (uint64_t)member->thread) {
        return true;
    }
    if (member->stint_timer == NO_TIMER) {
        member->stint_timer = timer_on_wall_clock(member->tid);
    }
    if (member->stint_timer == NO_TIMER || (segment && !is_a_state(segment))) {
        return false;
    }
    member->thread = member->thread ? member->thread : new_state();
    if (member->thread) {
        thread_adopt(member->thread);
    }
    return member->thread;
}

struct unwinding {
    struct thread *thread;
    struct frame_registers frame;
};

static void unwind(void *argument) {
    const struct unwinding *unwinding = argument;
    unwind_into_shadow_stack(unwinding->thread, unwinding->frame);
}

void passage_find_callers(struct thread *thread, struct frame_registers frame) {
    call_saving_vectors(unwind, &(struct unwinding){thread, frame});
}

/* The loader's lock orders constructors and dl_iterate_phdr's callbacks. Only the hooks around it
 * can say so, and natively they have not run. */
static bool is_under_loader(const struct thread *thread, uint64_t pc) {
    enum { SIZE_OF_ITERATOR = 1024 };
    const struct context_state *contexts = &thread->contexts;
    lock_take(&recorder_lock);
    const struct module *loader = modules_find(_r_debug.r_brk);
    bool is_under = false;
    for (uint16_t depth = contexts->depth; pc && !is_under; depth--) {
        is_under = (loader && pc >= loader->code_start && pc < loader->code_end) ||
                   pc - (uint64_t)dl_iterate_phdr < SIZE_OF_ITERATOR;
        pc = frame_address(contexts->frames[depth]);
    }
    lock_drop(&recorder_lock);
    return is_under;
}

static bool may_enter(struct thread *thread) {
    stack_t alternate = {0};
    SYS(SYS_sigaltstack, 0, &alternate);
    /* A handler that began inside and returned natively has not given the count back. */
    thread->muted = (int32_t)thread->muted < 0 ? 0 : thread->muted;
    return !thread->muted && !(thread->cpu.flags & TRAP_FLAG) &&
           thread->cpu.reg[RSP] - (uint64_t)alternate.ss_sp - 1 >= alternate.ss_size;
}

static bool enter(struct member *member, uint64_t pc) {
    struct thread *thread = member->thread;
    member->is_inside = true;
    thread->signals.is_native = false;
    thread->signals.alternate = (stack_t){0};
    thread->signals.visits++;
    thread->syscall.next = 0;
    thread->loader_locks = 0;
    passage_find_callers(thread,
                         (struct frame_registers){pc, thread->cpu.reg[RSP], thread->cpu.reg[RBP]});
    return !is_under_loader(thread, pc);
}

static void depart(struct member *member) {
    struct thread *thread = member->thread;
    if (thread->signals.alternate_is_hidden) {
        /* Until we are back on the handler's stack, a signal would land on top of its frames. */
        signals_hold(thread);
        signals_follow_stack(thread, 0);
    }
    member->is_inside = false;
    thread->signals.is_native = true;
    if (stop_reason) {
        window_shut_down();
        signals_give_back_if_all_left();
    }
}

static void leave(struct thread *thread, uint64_t pc, bool is_sound) {
    window_leave(member_self, is_sound);
    depart(member_self);
    resume_natively(thread, pc);
}

bool passage_attend(struct thread *thread, uint64_t pc) {
    struct member *member = member_self;
    const bool was_inside = member->is_inside;
    if (!was_inside && !may_enter(thread)) {
        window_leave(member, true);
    } else if (window_join(member)) {
        if (was_inside || enter(member, pc)) {
            return true;
        }
        window_leave(member, true);
    }
    depart(member);
    return false;
}

static void go_on(struct thread *thread, uint64_t pc) {
    (member_self->is_inside ? resume_translated : resume_natively)(thread, pc);
}

static void attend_and_go_on(struct thread *thread, uint64_t pc) {
    passage_attend(thread, pc);
    go_on(thread, pc);
}

/* The thread joins first, so that what the call has received counts in the window open by then. */
static uint64_t finish_call(struct thread *thread) {
    const uint64_t next = thread->syscall.next;
    passage_attend(thread, next);
    syscall_finish(thread, next);
    return next;
}

uint64_t passage_recover_call(struct thread *thread) {
    if (thread->resume != (uint64_t)outside_call) {
        return finish_call(thread);
    }
    const uint64_t pc = thread->syscall.next - SYSCALL_SIZE;
    passage_attend(thread, pc);
    return pc;
}

/* Hooks follow threads and processes natively, so any such call that comes this far ends the
 * window. */
static bool needs_to_be_native(const struct cpu *cpu) {
    switch ((uint32_t)cpu->reg[RAX]) {
    case SYS_clone:
    case SYS_clone3:
    case SYS_fork:
    case SYS_vfork:
    case SYS_execve:
    case SYS_execveat:
    case SYS_exit:
    case SYS_exit_group:
        return true;
    default:
        return false;
    }
}

static void begin_call(struct thread *thread) {
    struct member *member = member_self;
    const uint64_t next = thread->operand;
    const uint64_t pc = next - SYSCALL_SIZE;
    const uint64_t in_block = thread->resume;
    const bool steps_out = next == (uint64_t)step_out_after_call;
    if (needs_to_be_native(&thread->cpu) || interruptions_would_block_summons(thread)) {
        leave(thread, pc, true);
        return;
    }
    if (steps_out) {
        event_tick(thread);
    } else {
        syscall_begin(thread, next);
    }
    if (thread->resume != in_block) {
        passage_check(thread);
    } else if (stop_reason || window_is_spoilt() || !window_pause(member, steps_out)) {
        attend_and_go_on(thread, pc);
    } else if (steps_out) {
        depart(member);
        resume_natively(thread, pc);
    } else {
        resume_natively(thread, (uint64_t)outside_call);
    }
}

static void notice_library(void *argument) {
    struct thread *thread = argument;
    libraries_notice(NULL, thread->target);
}

void passage_serve(struct thread *thread) {
    switch ((enum service)thread->service) {
    case SERVE_ATTEND:
        attend_and_go_on(thread, (uint64_t)gate_return);
        break;
    case SERVE_SYSCALL:
        begin_call(thread);
        break;
    case SERVE_FINISH_OUTSIDE_CALL:
        go_on(thread, finish_call(thread));
        break;
    case SERVE_LINK:
    case SERVE_LOOKUP:
        call_saving_vectors(notice_library, thread);
        __attribute__((fallthrough));
    default:
        serve_request(thread);
        passage_check(thread);
    }
}

void passage_check(struct thread *thread) {
    struct member *member = member_self;
    if (!member->is_inside) {
        /* It left on the way to a signal handler, and may not look at the cache any more. */
        member->era++;
        depart(member);
        resume_natively(thread, thread->target);
    } else if (!is_translated(thread->resume)) {
        leave(thread, thread->resume, true);
    } else if (stop_reason || window_is_spoilt()) {
        attend_and_go_on(thread, recover_program_state(thread));
    }
}
