/* Delivers signals to the program as if it ran natively.
 *
 * The kernel builds the frame, on the stack that the program chose. If the thread was in
 * translated code, the frame's context is rewritten to the program's own state and the handler
 * runs translated. If it was in the recorder, the signal is put off: it is queued again with all
 * signals blocked, and arrives when leave_recorder() restores the mask. */
#ifndef TRACEHOOK_KERNEL_SIGNALS_H
#define TRACEHOOK_KERNEL_SIGNALS_H

#include "process/thread.h"

/* The handler that the kernel knows. */
void signals_receive(int number, siginfo_t *info, void *context);

/* Blocks all signals until the thread leaves the recorder. False if one is already waiting: then
 * the caller does nothing, and its instruction starts over after the handler. */
bool signals_hold(struct thread *thread);

/* Prepares the frame for the rt_sigreturn that the thread is about to make. */
void signals_return(struct thread *thread);

/* Answers a sigaltstack call if the kernel cannot. False if the kernel should. */
bool signals_answer_altstack(struct thread *thread, long *result);

/* Call when the program's stack pointer has jumped. */
void signals_follow_stack(struct thread *thread, uint64_t stack_pointer);

/* The thread leaves the code cache for good. */
void signals_leave(struct thread *thread);
/* Once recording has stopped: gives the kernel the program's handlers, if no thread is left. */
void signals_give_back_if_all_left(void);

/* The mask that the call waits under, which a handler that ends the wait inherits; or NULL. */
const uint64_t *signals_waiting_mask(const struct syscall_state *call);

#endif
