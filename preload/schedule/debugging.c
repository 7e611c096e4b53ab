#include "schedule/debugging.h"

#include "base/sys.h"
#include "base/text.h"
#include "process/stop.h"
#include "schedule/strategy.h"
#include "translate/cache.h"
#include "translate/entry.h"
#include "translate/recover.h"

#include <unistd.h>

/* In frame.S. */
void call_in_signal_frame(task_function *function, void *argument, const struct cpu *cpu,
                          uint64_t pc);

void debugging_call_as(struct actor *actor, task_function *function) {
    call_in_signal_frame(function, actor, &actor->thread->cpu, actor->step.pc);
}

bool debugging_leave_at_end(struct thread *thread) {
    const struct th_plan *plan = &stage.exchange->plan;
    const bool crashes_alone = plan->ending == TH_ENDS_BY_CRASH && plan->turn_count == 0;
    if (!plan->is_debugged || plan->ending > TH_ENDS_BY_CRASH ||
        !(strategy_is_finished() || crashes_alone)) {
        return false;
    }
    if (cache_contains(thread->resume)) {
        resume_natively(thread, recover_program_state(thread));
    }
    thread->signals.is_native = true;
    return true;
}

static void trap(void *unused) {
    (void)unused;
    sys_set_signal_mask(~signal_bit(SIGTRAP));
    __asm__ volatile("int3");
}

void debugging_show_halt(enum th_ending ending) {
    if (!stage.exchange->plan.is_debugged) {
        return;
    }
    char buffer[WARNING_SIZE];
    struct text line = text_in(buffer, sizeof buffer);
    text_add(&line, ending == TH_ENDS_UNFIT      ? "tracehook: the schedule no longer fits"
                    : ending == TH_ENDS_AT_LIMIT ? "tracehook: the schedule ends"
                                                 : "tracehook: deadlock");
    text_add(&line, " at step ");
    text_add_number(&line, stage.exchange->result.steps, 10);
    text_add(&line, "; 'thread apply all bt' shows the threads\n");
    SYS(SYS_write, STDERR_FILENO, line.start, line.length);
    struct actor *actor = thread_self()->actor;
    if (actor) {
        debugging_call_as(actor, trap);
    } else {
        trap(NULL);
    }
}
