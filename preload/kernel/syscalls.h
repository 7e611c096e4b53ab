/* Watches the system calls of translated code. Most then run in the code cache, where a signal
 * interrupts them as it would natively. The few that concern the recorder itself are done here. */
#ifndef TRACEHOOK_KERNEL_SYSCALLS_H
#define TRACEHOOK_KERNEL_SYSCALLS_H

#include "process/thread.h"

/* A call that only the recorder answers: log accesses even while there is one thread. A gate
 * cannot do this, since it returns into the code that has to be translated anew. */
#define SYS_LOG_ACCESSES 0x7468

/* `next` is the program's address after the instruction. Begin may run again for the same call. */
void syscall_begin(struct thread *thread, uint64_t next);
void syscall_finish(struct thread *thread, uint64_t next);

/* Makes the call look as if it had returned `result`, and skips it. */
void syscall_answer(struct thread *thread, long result);

#endif
