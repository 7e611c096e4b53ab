/* The program's own futex calls, inline or through syscall(). Those of the C library belong to
 * its private locks, or to primitives that the hooks describe better. */
#ifndef TRACEHOOK_KERNEL_FUTEXES_H
#define TRACEHOOK_KERNEL_FUTEXES_H

#include "process/thread.h"

/* Takes the address of the C library's syscall(). */
void futexes_start(uint64_t address);

void futex_begin_syscall(struct thread *thread);
void futex_finish_syscall(struct thread *thread, long result);

#endif
