/* The program's signal actions. The kernel has the recorder's handler in place of each of its own.
 */
#ifndef TRACEHOOK_KERNEL_SIGNAL_ACTIONS_H
#define TRACEHOOK_KERNEL_SIGNAL_ACTIONS_H

#include "process/thread.h"

/* As rt_sigaction takes it. */
struct signal_action {
    uint64_t handler;
    uint64_t flags;
    uint64_t restorer;
    uint64_t mask;
};

static inline bool has_handler(const struct signal_action *action) {
    return action->handler > (uint64_t)SIG_IGN;
}

/* These take over handlers that were installed natively. With threads, they need recorder_lock. */
void signal_actions_adopt(void);
void signal_actions_adopt_one(int number);
/* What the recorder's handler stands for, if the kernel has that. Takes no lock. */
struct signal_action signal_actions_peek(int number);
/* Gives the kernel the program's own handlers again. Needs recorder_lock. */
void signal_actions_give_back(void);

/* Does the thread's rt_sigaction call, and returns its result. */
long signal_actions_change(const struct syscall_state *call);

/* The action for a signal that is being delivered now. `shared` is false for a task that only
 * borrows the process's memory, and must neither lock nor change the table. */
struct signal_action signal_actions_take(int number, bool shared);

#endif
